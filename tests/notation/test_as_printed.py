"""Equations as papers print them, and each dialect's own precedence."""

import math
import random

import numpy as np
import pytest

from ldcore import InputError, Scene, System, compute
from ldcore.errors import NotationError


def rates(text, *state, t=0.0):
    system = System.parse(text)
    return system.evaluate(system.equations.rates, np.array([state], float), t)[0]


DUFFING = r"""\ddot{x} + \delta \dot{x} + \alpha x + \beta x^3 = \gamma \cos(\omega t) \\
\delta = 0.3 \\ \alpha = -1 \\ \beta = 2 \\ \gamma = 0.5 \\ \omega = 1.2"""


@pytest.mark.parametrize(
    ("text", "state", "expected"),
    [
        ("m*x'' + c*x' + k*x = 0; m = 2; c = 3; k = 5", (1, 2), (2, -5.5)),
        ("m*x'' = -x; m = 4", (1, 2), (2, -0.25)),
        ("-x = m*x''; m = 4", (1, 2), (2, -0.25)),
        ("eps*x' = x - y; y' = x; eps = 0.1", (1, 3), (-20, 1)),
        ("x'' - 2y' = x; y'' + 2x' = y", (1, 2, 3, 4), (2, 9, 4, -1)),
        ("2x'' + y'' = -x; x'' + y'' = -y", (1, 2, 3, 4), (2, 2, 4, -5)),
        ("x' + y' = x; x' - y' = y", (1, 3), (2, -1)),
        ("(1 + x^2)*x'' + x*x'^2 = 0", (1, 2), (2, -2)),
        (DUFFING, (2, 1), (1, -0.3 + 2 - 16 + 0.5)),
        ("x'' = -diff(V, x); V = x^4", (2, 1), (1, -32)),
        ("x'' = -V'(x); V(u) = u^4", (2, 1), (1, -32)),
        ("x' = diff(V, x, y); y' = diff(V, x, 2); V = x^3*y^2", (2, 3), (72, 108)),
        (r"\ddot{x} = -\frac{\partial V}{\partial x} \\ V = x^4", (2, 1), (1, -32)),
        ("x'[t] == -D[x[t]^3, x[t]]", (2,), (-12,)),
        ("x' = if(2*(x > 0), 3, 5)", (2,), (3,)),
        ("x' = diff*x; diff = 3", (2,), (6,)),
        (r"\dot{x} = y \\ \dot{y} = -a x \\ a = 1e-3", (2, 1), (1, -0.002)),
        (r"\dot{x} = \epsilon x + \varepsilon \\ \epsilon = 2 \\ \varepsilon = 3", (5,), (13,)),
        ("x'[t] == E^(x[t] - 1)^2", (3,), (math.exp(4),)),
        ("x'[t] == UnitStep[x[t], x[t] - 2]", (1,), (0,)),
        ("x'[t] == 1/2 x[t]", (3,), (1.5,)),
        ("dxdt = x.^2.^3;", (2,), (64,)),
    ],
)
def test_equations_are_read_as_they_were_meant(text, state, expected):
    assert rates(text, *state) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("x'' + y'' = x; 2x'' + 2y'' = y", "mass matrix is singular"),
        ("a*x'' + y'' = x; x'' + y'' = y; a = 1", "At a = 1, the mass matrix is singular"),
        ("m*x'' = -x; m = 0", "At m = 0, a coefficient is 0"),
        ("x'^2 = x", "not linear in x'"),
        ("sin(x'') = x", "not linear in x''"),
        ("par a=2\nx'=a<not(x)\ndone", "applies not to another term"),
        ("0x'", "no '='"),
        (r"\dot{x} = \cos 2\pi(t - a) \\ a = 1", " or "),
        (r"\dot{x} = \tanh\beta(x - y) \\ \dot{y} = 1 \\ \beta = 2", " or "),
        (r"\dot{x} = \sin\pi\frac{x}{2}", " or "),
    ],
)
def test_what_has_no_one_meaning_is_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        System.parse(text)


def test_a_space_ends_a_functions_argument():
    text = r"\dot{x} = \cos\omega t\,x \\ \omega = 2"
    assert rates(text, 3, t=0.5) == pytest.approx([3 * math.cos(1)])


def test_a_slider_cannot_take_a_mass_to_zero():
    with pytest.raises(InputError, match="At m = 0"):
        System.parse("m*x'' = -x; m = 1").replace(m=0)


def test_an_error_points_into_the_users_own_text():
    text = (
        "\\begin{aligned}\n\\dot{x} &= y \\\\\n% a note\n\\dot{y} &= -x + \\kappa y\n\\end{aligned}"
    )
    with pytest.raises(NotationError) as caught:
        System.parse(text)
    assert (caught.value.line, caught.value.column) == (4, 17)


# What XPPAUT 6.11 gives at x = 1.5, a = 2 and b = 3.
XPPAUT = {
    "a*x>1": 2,
    "a+x>1": 3,
    "1<a*x": 1.5,
    "-x>0": -1,
    "a^x>1": 1,
    "2^x^2": 8,
    "-2^2": -4,
    "a&b*2": 2,
    "a*b&2": 1,
    "2+1&0": 2,
    "0|1+2": 3,
    "2+0|1": 1,
    "-a&1": 1,
    "not(0)*3": 3,
    "mod(3,-2)": 1,
    "mod(-3,2)": 1,
    "mod(-3,-2)": -3,
    "2*if(x>2)then(a)else(b)^2": 18,
}


@pytest.mark.parametrize(("expression", "value"), XPPAUT.items())
def test_xppaut_files_follow_xppauts_precedence(expression, value):
    assert rates(f"par a=2,b=3\nx'={expression}\ndone", 1.5) == pytest.approx([value])


@pytest.mark.parametrize("method", ["0", "d", "discrete"])
def test_xppauts_discrete_method_has_several_names(method):
    assert System.parse(f"par a=2\nx'=a*x\n@ meth={method}\ndone").is_discrete


@pytest.mark.parametrize("text", ["x' = -x\n# {}", "% {}\npar a=1\nx'=-a*x\ndone"])
def test_comments_do_not_count_towards_the_limit(text):
    assert rates(text.format("word " * 2000), 2) == pytest.approx([-2])
    with pytest.raises(InputError, match="too long"):
        System.parse(text.format("word " * 11_000))


@pytest.mark.parametrize("step", [0.4, 0.25, 3])
def test_a_noisy_run_ends_at_tau_whatever_the_time_step(step):
    system = System.parse("dx = 4 dt; dy = 0 dt + 0 dW")
    field = compute(Scene(system, tau_f=1, tau_b=1, time_step=step, resolution=2))
    assert np.allclose([field.forward, field.backward], 2)


def test_a_time_step_that_rounding_would_lose_is_refused():
    with pytest.raises(InputError, match="lost in rounding"):
        Scene(System.parse("dx = 1 dt + dW"), t0=1e18)


@pytest.mark.parametrize("seed", range(12))
def test_linear_mixtures_of_equations_give_the_same_rates(seed):
    chance = np.random.default_rng(seed)
    sides = ["(x'' + sin(x) - y)", "(y' - x*z)", "(z' - x' + z^2)"]
    weights = chance.integers(-4, 5, (3, 3)) + 9 * np.eye(3, dtype=int)
    factors = ["1", "(2 + cos(y))", "m"]
    lines = []
    for row in weights:
        terms = [f"({w})*{side}" for w, side in zip(row, sides, strict=True)]
        cut, factor = chance.integers(1, 3), chance.choice(factors)
        lines.append(
            f"{factor}*({' + '.join(terms[:cut])}) = -{factor}*({' + '.join(terms[cut:])})"
        )
    system = System.parse("\n".join([*lines, "m = 0.7"]))
    x, v, y, z = chance.normal(size=4)
    state = {"x": x, "x_dot": v, "y": y, "z": z}
    expected = {"x": v, "x_dot": y - math.sin(x), "y": x * z, "z": v - z**2}
    found = rates(system.text, *(state[name] for name in system.variables))
    assert found == pytest.approx([expected[name] for name in system.variables])


def random_tree(chance, depth):
    """Every value is positive but that of a difference, which is therefore never a base."""
    if depth == 0:
        return chance.choice(["x", "a", "2", "0.5", "1e-1"])
    kind = chance.choice(["+", "*", "/", "^", "^", "exp"])
    if kind == "exp":
        return "exp", ("-", random_tree(chance, 0), random_tree(chance, depth - 1))
    return kind, random_tree(chance, depth - 1), random_tree(chance, chance.randrange(depth))


def value_of(tree):
    if isinstance(tree, str):
        return {"x": 1.25, "a": 0.75}.get(tree) or float(tree)
    kind, *parts = tree
    first, last = value_of(parts[0]), value_of(parts[-1])
    if kind in ("exp", "^"):
        return math.exp(first) if kind == "exp" else first**last
    return {"+": first + last, "-": first - last, "*": first * last, "/": first / last}[kind]


SIGNS = {
    "own": {},
    "numpy": {"^": "**", "exp": "np.exp({})"},
    "matlab": {"^": ".^", "*": ".*", "/": "./"},
    "xppaut": {},
    "mathematica": {"x": "x[t]", "*": " ", "exp": "Exp[{}]", "1e-1": "0.1"},
    "latex": {"*": r" \cdot ", "exp": r"\exp\left({}\right)"},
}
FRAMES = {
    "own": "x' = {}; a = 0.75",
    "numpy": "dxdt = {} + np.sin(0)\na = 0.75",
    "matlab": "dxdt = {} + 0.*x; % rate\na = 0.75;",
    "xppaut": "par a=0.75\nx'={}\ndone",
    "mathematica": "{{x'[t] == {}, a -> 0.75}}",
    "latex": r"\dot{{x}} = {} \\ a = 0.75",
}
BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}


def printed(tree, dialect, least=0):
    """With no more brackets than that language needs."""
    signs = SIGNS[dialect]
    if isinstance(tree, str):
        is_bare = dialect != "latex" or "e" not in tree or least < 3
        return signs.get(tree, tree) if is_bare else f"({tree})"
    kind, *parts = tree
    if kind == "exp":
        return signs.get("exp", "exp({})").format(printed(parts[0], dialect))
    if dialect == "latex" and kind == "/":
        text = rf"\frac{{{printed(parts[0], dialect)}}}{{{printed(parts[1], dialect)}}}"
    elif dialect == "latex" and kind == "^":
        text = f"{printed(parts[0], dialect, 4)}^{{{printed(parts[1], dialect)}}}"
    else:
        from_the_right = kind == "^" and dialect not in ("matlab", "xppaut")
        left = printed(parts[0], dialect, BINDING[kind] + from_the_right)
        right = printed(parts[1], dialect, BINDING[kind] + (not from_the_right))
        text = left + signs.get(kind, kind) + right
    return f"({text})" if BINDING[kind] < least else text


@pytest.mark.parametrize("dialect", SIGNS)
def test_random_expressions_read_back_in_each_dialect(dialect):
    chance = random.Random(5)
    for _ in range(40):
        tree = random_tree(chance, 3)
        text = FRAMES[dialect].format(printed(tree, dialect))
        assert rates(text, 1.25) == pytest.approx([value_of(tree)]), text
