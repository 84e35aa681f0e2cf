"""A recursive-descent parser for the right-hand side of a statement."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import sympy

from ..errors import NotationError
from ..runtime.budget import checkpoint
from . import functions
from .calls import Bracket, meaning_of
from .derivatives import derivatives, gradient_size
from .evaluation import names_in, substituted
from .functions import ALIASES, CALLABLE, COMPARISONS
from .grammar import OWN, Grammar
from .names import VELOCITY_SUFFIX
from .numbers import checked, literal, raised
from .slips import undefined
from .tables import Table
from .tokens import BRACKETS, DECIMAL_COMMA, Token, is_decimal_comma

MAX_NESTING = 24
MAX_TERMS = 1000

TIME = sympy.Symbol("t")
_WORDS = ("and", "or", "if", "then", "else", "mod")
DERIVATIVE = "diff"
_BARE_E = "e is taken as Euler's number, 2.718. For a parameter, add a line such as e = 1."
_TIGHT = "As in XPPAUT, a comparison binds first: a*x>1 is a*(x>1), and x>a+b is (x>a)+b."
_ARITHMETIC = ("+", "-", "*", "/")
_CONSTANTS = {"t": TIME, "pi": sympy.pi, "e": sympy.E}


@dataclass(frozen=True)
class Definition:
    """A helper such as `F = x^3` or `F(u) = u^3`, read afresh wherever it is used."""

    body: list[Token]
    arguments: tuple[str, ...] = ()


@dataclass(eq=False)
class Scope:
    """The names of one text, and how much of the limits it has used."""

    variables: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)
    helpers: dict[str, Definition] = field(default_factory=dict)
    expanding: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    constants: dict[str, sympy.Expr] = field(default_factory=lambda: dict(_CONSTANTS))
    nesting: int = 0
    terms: int = 0
    # The highest derivatives, once the equations have been solved for them.
    derivatives: dict[str, sympy.Expr] = field(default_factory=dict)
    grammar: Grammar = OWN
    # What the writer may not have expected, in the order in which it was met.
    notices: dict[str, None] = field(default_factory=dict)
    # For each / and ^ that was read, how many tokens its two operands have.
    reaches: dict[Token, tuple[int, int]] = field(default_factory=dict)
    # The names that the equations use, so that all the undefined ones can be told at once.
    mentioned: list[str] = field(default_factory=list)
    tables: Mapping[str, Table] = field(default_factory=dict)

    def defines(self, name: str) -> bool:
        return name in self.variables or name in self.parameters or name in self.helpers

    def read(self, body: list[Token], bound: Mapping[str, sympy.Expr] | None = None) -> sympy.Expr:
        """The expression that `body`, which ends in an "end" token, spells."""
        parser = (_TightParser if self.grammar.has_tight_logic else _Parser)(
            body, self, bound or {}
        )
        result = parser.expression()
        if parser.next.kind != "end":
            raise parser.unexpected()
        return result


class _Parser:
    def __init__(self, tokens: list[Token], scope: Scope, bound: Mapping[str, sympy.Expr]) -> None:
        self.tokens, self.scope, self.bound = tokens, scope, bound
        self.position = 0
        self.between_bars = False

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def note_reach(self, start: int, operator: int) -> None:
        """Notes that the operator at that place joins all from `start` to what was last read."""
        while self.tokens[start].text in ("+", "-", "*"):
            start += 1
        self.scope.reaches[self.tokens[operator]] = operator - start, self.position - operator - 1

    def at_word(self, *words: str) -> bool:
        """These join expressions, unless the text uses them as names."""
        name = self.next.text
        return name in words and not (self.scope.defines(name) or name in self.bound)

    def expression(self) -> sympy.Expr:
        value = self.logic()
        if not self.at_word("if"):
            return value
        with self.nested(self.take()):
            condition = self.logic()
            return functions.conditional(condition, value, self.after("else"))

    def after(self, word: str) -> sympy.Expr:
        if not self.at_word(word):
            raise self.next.error(f"'{word}' must follow. Or write if(condition, a, b).")
        self.take()
        return self.expression()

    def logic(self) -> sympy.Expr:
        """A condition is 1 where it holds, and 0 elsewhere."""
        options = [[self.comparison()]]
        while self.at_word("and", "or", "&"):
            if self.take().text == "or":
                options.append([])
            options[-1].append(self.comparison())
        if len(options) == len(options[0]) == 1:
            return options[0][0]
        truths = ([functions.truth(one) for one in option] for option in options)
        return 1 - sympy.Mul(*(1 - sympy.Mul(*option) for option in truths))

    def comparison(self) -> sympy.Expr:
        left, tests = self.sum(), []
        while self.next.text in COMPARISONS:
            compare, right = COMPARISONS[self.take().text], self.sum()
            if self.scope.grammar.groups_from_the_left:
                left = compare(left - right)
            else:
                tests.append(compare(left - right))
                left = right
        return sympy.Mul(*tests) if tests else left

    def sum(self) -> sympy.Expr:
        start, terms = self.next, [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(self.product() if self.take().text == "+" else -self.product())
        return checked(sympy.Add(*terms), start)

    def product(self, first: sympy.Expr | None = None) -> sympy.Expr:
        numerator = self.position
        result, divided = self.signed() if first is None else first, False
        while True:
            token, place = self.next, self.position
            if divided and token.text != "/":
                numerator = place
            if token.text in ("*", "/"):
                divided = self.take().text == "/"
                result = result / self.signed() if divided else result * self.signed()
                if divided:
                    self.note_reach(numerator, place)
            elif self.at_word("mod") and self.tokens[self.position + 1].text != "(":
                raise token.error("Write mod(a, b). To make x an angle, add the line x mod 2pi.")
            elif self.starts_factor():
                if divided and not self.scope.grammar.juxtaposes_freely:
                    raise token.error("a/bc can be read two ways. Write a/(b*c) or (a/b)*c.")
                result, divided = result * self.power(), False
            else:
                return result
            checked(result, token)

    def starts_factor(self) -> bool:
        """Whether a product without a sign follows, as in 2x or 3(x + 1)."""
        token = self.next
        opens = token.text in ("(", "[", "{", "√") or (token.text == "|" and not self.between_bars)
        opens |= token.kind == "number" and self.scope.grammar.juxtaposes_freely
        return (token.kind == "name" and not self.at_word(*_WORDS[:-1])) or opens

    def signed(self) -> sympy.Expr:
        return self.after_signs(self.power)

    def after_signs(self, operand: Callable[[], sympy.Expr]) -> sympy.Expr:
        negative = False
        while self.next.text in ("+", "-"):
            negative ^= self.take().text == "-"
        return -operand() if negative else operand()

    def power(self) -> sympy.Expr:
        start, base = self.position, self.atom()
        while self.next.text == "^" and self.scope.grammar.groups_from_the_left:
            place, caret = self.position, self.take()
            base = raised(base, self.after_signs(self.atom), caret)
            self.note_reach(start, place)
        if self.next.text != "^":
            return base
        place, caret = self.position, self.take()
        with self.nested(caret):
            exponent = self.signed()
        self.note_reach(start, place)
        bracketed = self.tokens[self.position - 1].text in BRACKETS.values()
        if base == sympy.E and self.next.kind == "name" and not bracketed:
            raise self.next.error("e^ab can be read two ways. Write e^(a*b) or e^a * b.")
        return raised(base, exponent, caret)

    def atom(self) -> sympy.Expr:
        token = self.next
        self.spend(1, token)
        if token.kind == "number":
            return self.number(self.take())
        if token.kind == "name":
            return self.name(self.take())
        if token.kind == "table":
            table = self.scope.tables[self.take().text]
            return table.function()(*(self.bound.get(x, sympy.Symbol(x)) for x in table.arguments))
        if token.text in BRACKETS or token.text == "|":
            (inner,) = self.bracketed(1, 1)
            return functions.absolute(inner) if token.text == "|" else inner
        if token.text == "√":
            with self.nested(self.take()):
                return checked(functions.sqrt(self.atom()), token)
        if token.kind == "end":
            raise token.error("The expression stops too early: a number or a name must follow.")
        raise token.error(f"Expected a number or a name, but found '{token.text}'.")

    def number(self, token: Token) -> sympy.Expr:
        scope, match = self.scope, re.fullmatch(r"(.*)([eE])([-+])(.*)", token.text)
        if match and match[2] in (*scope.variables, *scope.parameters, *scope.helpers):
            digits, name, sign, rest = match.groups()
            raise token.error(
                f"{token.text} can be read two ways. "
                f"Write {digits}*{name} {sign} {rest} or {digits}*10^({sign}{rest})."
            )
        return literal(token)

    def bracketed(self, least: int, most: float) -> list[sympy.Expr]:
        opening, outer = self.take(), self.between_bars
        closing, self.between_bars = BRACKETS.get(opening.text, "|"), opening.text == "|"
        with self.nested(opening):
            inner = [self.expression()]
            while len(inner) < least or (len(inner) < most and self.next.text == ","):
                if self.next.text != ",":
                    raise self.next.error(f"Expected {least} arguments, separated by commas.")
                self.take()
                inner.append(self.expression())
        if self.next.kind == "end":
            raise opening.error(f"This '{opening.text}' is never closed. Add '{closing}'.")
        if self.next.text != closing:
            raise self.unexpected()
        self.take()
        self.between_bars = outer
        return inner

    def name(self, token: Token) -> sympy.Expr:
        scope, name = self.scope, token.text
        if token.order == 1 and name + VELOCITY_SUFFIX in scope.variables:
            name += VELOCITY_SUFFIX
        elif token.order:
            name += "'" * token.order
        if name in self.bound:
            self.spend(sum(1 for _ in sympy.preorder_traversal(self.bound[name])), token)
            return self.bound[name]
        if name in scope.variables:
            return self.uncalled(token, "variable", sympy.Symbol(name))
        if name in scope.derivatives:
            return self.uncalled(token, "variable", scope.derivatives[name])
        if name in scope.parameters:
            return self.uncalled(token, "constant", sympy.Symbol(name))
        if name in scope.helpers:
            return self.helper(name, token)
        if name in scope.constants:
            if name == "e" and self.next.text != "^":
                scope.notices[_BARE_E] = None
            return scope.constants[name]
        if token.order and token.text in scope.helpers and self.next.text in ("(", "["):
            return self.primed_helper(token)
        if name == DERIVATIVE and self.next.text in ("(", "["):
            return self.derivative(token)
        if name == "if" and "then" in (word.text for word in self.tokens[self.position :]):
            with self.nested(token):
                return functions.conditional(self.logic(), self.after("then"), self.after("else"))
        if entry := CALLABLE.get(ALIASES.get(name, name)):
            least, most, function = entry
            arguments = self.arguments(token, least, most)
            if function is functions.power:
                return raised(arguments[0], arguments[1], token)
            return checked(function(*arguments), token)
        known = [*scope.variables, *scope.parameters, *scope.helpers, *self.bound, *_CONSTANTS]
        free = {*known, *scope.constants, *CALLABLE, *ALIASES, *_WORDS, DERIVATIVE, name}
        others = [word for word in scope.mentioned if word not in free]
        raise token.error(undefined(name, known, self.next.text == "(", others))

    def derivative(self, token: Token) -> sympy.Expr:
        """Reads diff(V, x), diff(V, x, y) or diff(V, x, 2)."""
        bracket = Bracket.at(self.tokens, self.position)
        body, *others = bracket.arguments() if bracket else [[]]
        others = [words[:1] if _is_of_time(words) else words for words in others]
        if not (bracket and body and others and all(len(words) == 1 for words in others)):
            raise token.error("Write a derivative as diff(V, x), or diff(V, x, 2) for the second.")
        self.position += len(bracket.words) + 2
        names: list[Token] = []
        for (word,) in others:
            is_order = bool(names) and word.text in ("1", "2", "3", "4")
            names += [names[-1]] * (int(word.text) - 1) if is_order else [word]
        return self.differentiated(token, body, names)

    def primed_helper(self, token: Token) -> sympy.Expr:
        """Reads V'(x): the derivative by a helper's one argument, or else by that variable."""
        names, plain = self.scope.helpers[token.text].arguments, replace(token, order=0)
        if len(names) > 1:
            raise token.error(f"{token.text} has several arguments. Write diff({token.text}, x).")
        if not names:
            by = self.tokens[self.position + 1]
            self.bracketed(1, 1)
            if self.tokens[self.position - 2] is not by:
                raise token.error(f"Define it as {token.text}(u) = ..., so that it can be called.")
            return self.differentiated(token, [plain], [by] * token.order)
        (argument,), by = self.bracketed(1, 1), replace(plain, text="#")
        call = [plain, replace(by, kind="sign", text="("), by, replace(by, kind="sign", text=")")]
        return self.differentiated(token, call, [by] * token.order, {"#": argument})

    def differentiated(
        self, token: Token, body: list[Token], by: list[Token], more: Mapping[str, sympy.Expr] = {}
    ) -> sympy.Expr:
        """The derivative of `body` by each name in turn. Arguments get their values after that."""
        scope, bound, end = self.scope, {**self.bound, **more}, replace(token, kind="end", text="")
        # No name of a user's has a "#" in it.
        free = {name: sympy.Symbol(f"{name}#{scope.nesting}") for name in bound}
        with self.nested(token):
            result = scope.read([*body, end], free)
            for word in by:
                if not (symbol := scope.read([word, end], free)).is_Symbol:
                    raise word.error("A derivative is taken by a variable or a parameter.")
                if symbol == TIME and not names_in([result]).isdisjoint(scope.variables):
                    raise word.error(
                        "This could be a partial or a total derivative. Write x' for dx/dt."
                    )
                self.spend(gradient_size(result, [symbol.name]) // 4, token)
                (result,) = derivatives([result], symbol.name)
        return checked(substituted([result], {free[k].name: x for k, x in bound.items()})[0], token)

    def uncalled(self, token: Token, kind: str, value: sympy.Expr) -> sympy.Expr:
        """A name that takes no arguments. Brackets after it, as in x(t) or F(x), may repeat it."""
        bracket = Bracket.at(self.tokens, self.position)
        if bracket:
            varying = {"t", *self.scope.variables}
            depends = names_in([value]) & varying
            if (
                meaning_of(token, kind if depends else "constant", depends, varying, bracket)
                == "itself"
            ):
                self.position += len(bracket.words) + 2
        return value

    def arguments(self, function: Token, least: int, most: float) -> list[sympy.Expr]:
        if self.next.text not in BRACKETS:
            example = function.text + ("(x)^2" if self.next.text == "^" else "(x)")
            raise function.error(f"'{function.text}' is a function. Write {example}.")
        return self.bracketed(least, most)

    def helper(self, name: str, token: Token) -> sympy.Expr:
        scope, definition = self.scope, self.scope.helpers[name]
        if name in scope.expanding:
            raise token.error(f"'{name}' is defined in terms of itself.")
        names = definition.arguments
        # After F(x) = ..., a bare F stands for F(x).
        bare = self.next.text not in ("(", "[") and set(names) <= {*scope.variables, "t"}
        values = [] if bare or not names else self.arguments(token, len(names), len(names))
        scope.expanding.append(name)
        scope.used.add(name)
        with self.nested(token):
            result = scope.read(definition.body, dict(zip(names, values, strict=False)))
        scope.expanding.pop()
        return result if names else self.uncalled(token, "helper", result)

    def unexpected(self) -> NotationError:
        token = self.next
        if is_decimal_comma(self.tokens, self.position):
            return token.error(DECIMAL_COMMA)
        if token.kind == "number":
            return token.error(f"An operator such as * or ^ is missing before {token.text}.")
        if token.text == "=":
            return token.error("A second '='. Put each equation on its own line.")
        if token.text in BRACKETS.values():
            return token.error(f"This '{token.text}' has no opening bracket to match.")
        return token.error(f"'{token.text}' does not belong here.")

    def spend(self, terms: int, token: Token) -> None:
        checkpoint()
        self.scope.terms += terms
        if self.scope.terms > MAX_TERMS:
            raise token.error(f"With helpers written out, the limit is {MAX_TERMS} terms.")

    @contextmanager
    def nested(self, token: Token) -> Iterator[None]:
        self.scope.nesting += 1
        if self.scope.nesting > MAX_NESTING:
            raise token.error(f"Brackets, powers and helpers may nest {MAX_NESTING} deep at most.")
        yield
        self.scope.nesting -= 1


class _TightParser(_Parser):
    """XPPAUT has three levels: + - or; * / and, with the signs; and ^ with the comparisons."""

    def logic(self) -> sympy.Expr:
        result = self.sum()
        while self.at_word("or"):
            self.take()
            result = 1 - (1 - functions.truth(result)) * (1 - functions.truth(self.product()))
            if self.next.text in ("+", "-"):
                result += self.sum()
        return result

    def product(self, first: sympy.Expr | None = None) -> sympy.Expr:
        result = super().product()
        while self.next.text == "&":
            self.take()
            result = super().product(functions.truth(result) * functions.truth(self.signed()))
        return result

    def signed(self) -> sympy.Expr:
        if self.next.text != "-":
            return super().signed()
        self.take()
        self.refuse_not()
        return -super().signed()

    def refuse_not(self) -> None:
        if self.at_word("not"):
            raise self.next.error("XPPAUT applies not to another term here. Write (not(...)).")

    def power(self) -> sympy.Expr:
        if self.at_word("not"):
            with self.nested(self.take()):
                return 1 - functions.truth(self.signed())
        start = self.position
        before, result, compares = self.tokens[start - 1], self.atom(), False
        while self.next.text in ("^", *COMPARISONS):
            place, sign = self.position, self.take()
            self.refuse_not()
            right = self.after_signs(self.atom)
            self.note_reach(start, place)
            compares |= sign.text != "^"
            result = (
                raised(result, right, sign)
                if sign.text == "^"
                else COMPARISONS[sign.text](result - right)
            )
        if compares and not {before.text, self.next.text}.isdisjoint(_ARITHMETIC):
            self.scope.notices[_TIGHT] = None
        return result


def _is_of_time(words: list[Token]) -> bool:
    """Whether the words are a name followed by (t) or [t]."""
    return "".join(word.text for word in words[1:]) in ("(t)", "[t]")
