"""Turns the statements of a text into first-order equations."""

import functools
from collections import Counter
from dataclasses import replace

import numpy as np
import sympy

from ..errors import InputError, NotationError
from ..runtime.checks import number
from .angles import is_angle, read_angles, wrapped
from .dialects import Translation, translation
from .dialects.positions import in_the_source
from .differential import Sides, orders_in, read_differential
from .equations import Equations, Parameter, Stated, check_size
from .evaluation import evaluate, names_in
from .expressions import MAX_TERMS, Definition, Scope
from .grammar import Grammar
from .hamiltonian import read_hamiltonian, refuse_misspelt_damping
from .limits import with_limits
from .maps import LAST, read_map, with_brackets, with_indices_joined
from .names import VELOCITY_SUFFIX
from .noise import is_differential, read_noise
from .numbers import constant_value
from .printed import index_of, without_labels
from .slips import unsupported
from .statement import BUILT_IN, Statement, split_statement, with_end, without_calls
from .stops import is_stop, read_stops, table_edges
from .tables import Table, as_helper, declared, is_table
from .tokens import DECIMAL_COMMA, MAX_CODE, Token, check_length, statements, uncommented
from .typeset import shown_lines

MAX_PARAMETERS = 100
_STARTS = (["(", "0", ")", "="], ["[", "0", "]", "="])


def read_equations(text: str, tables: tuple[Table, ...] = ()) -> Equations:
    """Reads a text, or raises an error that says where it went wrong.

    A table that it declares has no values, unless it is one of `tables`.
    """
    return (_translated_with(text, tables) if tables else _translated(text))[1]


def in_own_notation(text: str) -> str:
    return _translated(text)[0]


def is_dialect(text: str) -> bool:
    """Whether a text that can be read is in another tool's notation."""
    try:
        return with_brackets(text) != in_own_notation(text)
    except InputError:
        return True


def without_comments(text: str) -> str:
    """A text that reads as the same equations, and is short enough for a link."""
    text = without_labels(text)[0]
    other = translation(text) if is_dialect(text) else None
    code = other.source if other else uncommented(text)
    return "\n".join(" ".join(line.split()) for line in code.splitlines() if line.strip())


def _read_any(text: str, tables: tuple[Table, ...] = ()) -> tuple[str, Equations]:
    """Our own notation comes first, so that a dialect never changes what a text means."""
    check_length(text)
    text, notices = without_labels(text)
    own = Translation(with_brackets(text), text, Stated(notices=notices))
    try:
        return own.text, _located(own, MAX_CODE, tables)
    except InputError:
        if (other := translation(text)) is None:
            raise
    other = other._replace(stated=replace(other.stated, notices=notices + other.stated.notices))
    # A translation has more brackets than its source.
    return other.text, _located(other, 3 * MAX_CODE, tables)


_translated = functools.lru_cache(maxsize=128)(_read_any)
# Fewer of these are kept, since each holds its tables.
_translated_with = functools.lru_cache(maxsize=8)(_read_any)


def _located(translated: Translation, most: int, tables: tuple[Table, ...]) -> Equations:
    """Reads a translation. An error points to the user's own text."""
    try:
        return _read(translated, most, tables)
    except NotationError as error:
        raise in_the_source(error, translated.text, translated.source) from None


def _read(translated: Translation, most: int, given: tuple[Table, ...]) -> Equations:
    stated = translated.stated
    lines = with_indices_joined(list(statements(with_brackets(translated.text), most)))
    tables = declared([tokens for tokens in lines if is_table(tokens)], given)
    lines = [as_helper(tokens) if is_table(tokens) else tokens for tokens in lines]
    every = [tokens[1:] if _is_conserved(tokens) else tokens for tokens in lines]
    angles = [tokens for tokens in lines if is_angle(tokens)]
    starts = [tokens for tokens in lines if [word.text for word in tokens[1:5]] in _STARTS]
    stops = [tokens for tokens in lines if is_stop(tokens)]
    conserved = [tokens[1:] for tokens in lines if _is_conserved(tokens)]
    lines = [tokens for tokens in every if tokens not in (*angles, *starts, *stops)]
    implicit = _implicit(lines)
    parsed = [split_statement(tokens) for tokens in lines if tokens not in implicit]
    derivatives = [statement for statement in parsed if statement.head.order]
    defined = {statement.head.text for statement in parsed}
    steps = [line for line in parsed if "[" in line.head.text]
    noisy = [line for line in parsed if is_differential(line.head, line.body, defined)]
    if implicit and (steps or noisy):
        raise implicit[0][0].error("In a map, or with noise, solve each line for one variable.")
    if steps and (others := derivatives + noisy):
        raise others[0].head.error("A map cannot have a differential equation too.")
    derivatives = [line for line in parsed if line in (*derivatives, *steps, *noisy)]
    damping = [
        line for line in parsed if line.head.text == "damping" and not (derivatives or implicit)
    ]
    _refuse_repeats([line for line in parsed if not (line in damping and line.arguments)])
    scope = Scope(grammar=translated.grammar, mentioned=_mentioned(lines, parsed), tables=tables)
    parameters = []
    for statement in parsed:
        if statement in derivatives or (statement in damping and statement.arguments):
            continue
        if parameter := _parameter(statement, parsed, scope.grammar):
            parameters.append(parameter)
            scope.parameters.append(parameter.name)
        else:
            scope.helpers[statement.head.text] = Definition(statement.body, statement.arguments)
    if len(parameters) > MAX_PARAMETERS:
        raise InputError(f"There are {len(parameters)} parameters; the limit is {MAX_PARAMETERS}.")
    if steps or noisy:
        check_size(
            [line.head.text for line in derivatives if LAST not in line.head.text],
            derivatives[-1].head,
        )
        sides = [(line.head, line.body) for line in derivatives]
        equations = (read_map if steps else read_noise)(sides, scope, tuple(parameters))
    elif derivatives or implicit:
        differential = [tokens for tokens in lines if tokens in implicit or tokens[0].order]
        equations = _differential(differential, scope, tuple(parameters))
    elif "H" in scope.helpers:
        hamiltonian = next(statement for statement in parsed if statement.head.text == "H")
        equations = read_hamiltonian(hamiltonian, damping, scope, tuple(parameters))
        refuse_misspelt_damping(parsed)
    else:
        raise InputError("There is no equation. Write lines such as x' = y, x'' = -x or H = ...")
    equations = replace(equations, angles=read_angles(angles, scope))
    edges = table_edges(equations.expressions, equations.variables) if tables else ()
    equations = replace(
        equations, stops=read_stops(stops, scope) + edges, tables=tuple(tables.values())
    )
    if conserved:
        equations = _with_conserved(equations, [tokens[0] for tokens in conserved], scope)
    stated = replace(stated, start=stated.start + _start(starts, scope, equations))
    _read_unused_helpers(scope)
    stated = replace(stated, notices=(*stated.notices, *scope.notices))
    rates = equations.rates if steps else with_limits(wrapped(equations))
    typed = [x for x in every if x not in starts and (x in implicit or not _is_value(x, scope))]
    shown = shown_lines(typed, scope, equations, index_of(translated.source))
    return replace(equations, rates=rates, stated=stated, shown=shown, scope=scope)


def _is_value(tokens: list[Token], scope: Scope) -> bool:
    return tokens[0].text in scope.parameters and tokens[1].text == "="


def _mentioned(lines: list[list[Token]], parsed: list[Statement]) -> list[str]:
    """The names that the lines use, but for those that they define or take as arguments."""
    own = {name for line in parsed for name in (line.head.text, *line.arguments)}
    names = (word.text for tokens in lines for word in tokens if word.kind == "name")
    return [name for name in dict.fromkeys(names) if name not in own]


def _is_conserved(tokens: list[Token]) -> bool:
    """Only a name that follows makes this a keyword, so a parameter may be called conserved."""
    word, name = tokens[:2]
    is_keyword = word.text == "conserved" and not word.order and name.kind == "name"
    return is_keyword and not name.order and not is_angle(tokens)


def _with_conserved(equations: Equations, heads: list[Token], scope: Scope) -> Equations:
    """Reads a line such as conserved C = x^2 + x'^2, which is a helper too."""
    head = heads[-1]
    if len(heads) > 1:
        raise head.error("Only one conserved quantity can be stated. Make the other a helper.")
    if equations.kind != "flow" or equations.pairs:
        raise head.error("A conserved quantity goes with equations such as x' = y or x'' = -x.")
    quantity = scope.read([head, replace(head, kind="end", text="")])
    if names_in([quantity]).isdisjoint(scope.variables):
        raise head.error("A conserved quantity must depend on the variables.")
    return replace(equations, energy=quantity, energy_name=head.text)


def _start(
    lines: list[list[Token]], scope: Scope, equations: Equations
) -> tuple[tuple[str, float], ...]:
    """Reads the starting state from lines such as x(0) = 1."""
    start = []
    for head, *rest in lines:
        name, value = head.text + VELOCITY_SUFFIX * head.order, scope.read(rest[4:])
        if name not in scope.variables or not names_in([value]) <= set(scope.parameters):
            raise head.error("A starting value gives a variable a number, as in x(0) = 1.")
        numbers = {key: np.float64(x) for key, x in equations.values.items()}
        start.append((name, number(f"{name}(0)", float(evaluate([value], numbers)[0]))))
    return tuple(start)


def read_expression(text: str, equations: Equations) -> sympy.Expr:
    """Reads one expression in the variables and parameters of `equations`."""
    (body,) = statements(text)
    names = [parameter.name for parameter in equations.parameters]
    return Scope(list(equations.variables), names).read(body)


def read_constant(text: str) -> float:
    lines = list(statements(text))
    if len(lines) != 1 or (value := Scope().read(lines[0])).free_symbols:
        raise InputError("This is no number.")
    return constant_value(value)


def _read_unused_helpers(scope: Scope) -> None:
    """A slip in a helper that is not used yet should not wait to be found."""
    spent = 0
    for name, helper in scope.helpers.items():
        # These cannot change the result, so they get no more time than the equations did.
        if name not in scope.used and spent < 2 * MAX_TERMS:
            scope.terms = 0
            scope.read(helper.body, {word: sympy.Symbol(word) for word in helper.arguments})
            spent += scope.terms


def _implicit(lines: list[list[Token]]) -> list[list[Token]]:
    """The differential equations that do not have one derivative alone on their left."""

    def is_plain(tokens: list[Token]) -> bool:
        words = [token.text for token in tokens]
        left = tokens[: words.index("=")] if "=" in words else tokens[:1]
        is_call = len(left) > 3 and left[1].text in "([" and left[-1].text in ")]"
        inner = {token.text if token.kind == "sign" else token.kind for token in left[2:-1]}
        is_listed = is_call and inner <= {",", "name"} and not any(word.order for word in left[1:])
        return tokens[0].kind == "name" and (len(left) == 1 or is_listed)

    defined = Counter(
        tokens[0].text for tokens in lines if is_plain(tokens) and not tokens[0].order
    )
    leading = Counter(tokens[0].text for tokens in lines if is_plain(tokens) and tokens[0].order)
    primed = [[word for word in tokens if word.order] for tokens in lines]
    has_others = not all(map(is_plain, lines))

    def is_equation(tokens: list[Token], derivatives: list[Token]) -> bool:
        head = tokens[0]
        if not is_plain(tokens):
            return bool(derivatives) and "=" in (token.text for token in tokens)
        if head.order:
            # Of two lines that start with one variable, either may be about another.
            is_shared = leading[head.text] > 1 and len({word.text for word in derivatives}) > 1
            return is_shared or (has_others and leading[head.text] > 1)
        # In F = m*x'' or v = x', a name that has its meaning elsewhere is one side of an equation.
        is_known = defined[head.text] > 1 or leading[head.text]
        return bool(
            is_known and any(word.text not in defined or leading[word.text] for word in derivatives)
        )

    return [
        tokens for tokens, words in zip(lines, primed, strict=True) if is_equation(tokens, words)
    ]


def _refuse_repeats(parsed: list[Statement]) -> None:
    seen: set[str] = set()
    for statement in parsed:
        head, words = statement.head, [token.text for token in statement.body]
        if head.text in seen and (cause := unsupported([head.text, "=", *words])):
            raise head.error(cause)
        for name in [head.text, head.text + VELOCITY_SUFFIX] if head.order == 2 else [head.text]:
            if name in seen:
                raise head.error(
                    f"'{name}' is already defined. Remove one of the two;"
                    " starting values are not needed, since every point of the window is one."
                )
            seen.add(name)


def _parameter(statement: Statement, parsed: list[Statement], grammar: Grammar) -> Parameter | None:
    """The parameter that a statement declares, if its right-hand side is a plain number."""
    names = {token.text for token in without_calls(statement.body) if token.kind == "name"}
    constants = {"pi", "e"} - {other.head.text for other in parsed}
    names |= {token.text for token in statement.body} & {other.head.text for other in parsed}
    if statement.arguments or not names <= constants:
        if statement.bounds:
            raise statement.bounds[0].error("Only a plain number has a range: c = 0.3 in [0, 1].")
        return None
    value = constant_value(Scope(grammar=grammar).read(statement.body))
    reach = 2 * value or 1.0
    low, high = _range(statement.bounds) if statement.bounds else sorted((0.0, reach))
    if not low <= value <= high:
        raise statement.bounds[0].error(f"{value:g} lies outside [{low:g}, {high:g}]. Widen it.")
    return Parameter(statement.head.text, value, low, high)


def _range(tokens: list[Token]) -> tuple[float, float]:
    words = [token.text for token in tokens]
    if words.count(",") > 1:
        raise tokens[words.index(",")].error(f"A range has two ends. {DECIMAL_COMMA}")
    if "," not in words or words[1] not in "[(" or words[-1] not in "])":
        raise tokens[0].error("Write a range as in [0, 1].")
    comma = words.index(",")
    ends = [Scope().read(with_end(tokens, *span)) for span in ((2, comma), (comma + 1, -1))]
    if any(end.free_symbols for end in ends):
        raise tokens[0].error("The ends of a range must be numbers.")
    low, high = map(constant_value, ends)
    if low >= high:
        raise tokens[0].error("A range must run from a lower number to a higher one.")
    return low, high


def _differential(
    lines: list[list[Token]], scope: Scope, parameters: tuple[Parameter, ...]
) -> Equations:
    sides = []
    for tokens in lines:
        equals = [token.text for token in tokens].index("=")
        sides.append(Sides(with_end(tokens, 0, equals), tokens[equals + 1 :]))
    orders = orders_in(sides, scope)
    if not orders:
        raise lines[0][0].error("A helper has no derivative in time. Write it out.")
    for name, order in orders.items():
        own = [name, name + VELOCITY_SUFFIX][:order]
        if taken := [word for word in own if word in BUILT_IN or scope.defines(word)]:
            where = next(word for tokens in lines for word in tokens if word.text == name)
            raise where.error(f"'{taken[0]}' has a meaning already. Choose another name.")
        scope.variables += own
    check_size(scope.variables, lines[-1][0])
    return read_differential(sides, orders, scope, parameters)
