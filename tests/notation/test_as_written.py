"""Equations are shown as they were typed, and read as books print them."""

import numpy as np
import pytest

from ldcore import InputError, System


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("z' = z*(x - c); x' = 1; c = 1", [r"\dot{z} = z (x - c)", r"\dot{x} = 1"]),
        ("S' = -beta*S*S/N; beta = 1; N = 2", [r"\dot{S} = - \frac{\beta S S}{N}"]),
        ("x' = F(x)/15; F(u) = u^3", [r"\dot{x} = \frac{F (x)}{15}", "F (u) = u^{3}"]),
        ("x' = x/2*3/x", [r"\dot{x} = \frac{x}{2} \cdot \frac{3}{x}"]),
        ("x' = x^2^3", [r"\dot{x} = x^{2^{3}}"]),
        ("x' = x.^2.^3 % MATLAB", [r"\dot{x} = {\left(x^{2}\right)}^{3}"]),
        ("2x'' + x = 0", [r"2 \ddot{x} + x = 0"]),
        ("x[t+1] = 2x[t]", ["{x}_{t+1} = 2 {x}_{t}"]),
    ],
)
def test_the_page_shows_the_users_own_order_helpers_and_brackets(text, lines):
    assert System.parse(text).typeset() == lines


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        ("N_{t+1} = r*N_t*(1 - N_t); r = 3.2", "N[n+1] = 3.2N*(1 - N)"),
        (r"N_{t+1} = N_t \exp(1 - N_t)", "N[n+1] = N*exp(1 - N)"),
        ("x[k+1] = x[k]^n; n = 2", "x[n+1] = x^2"),
        ("dX_t = -X_t dt + 0.2 dW_t", "dX = -X dt + 0.2 dW"),
        (r"dX_t = -\theta X_t\,dt + dB_t" + "\n\\theta = 2", "dX = -2X dt + dW"),
        ("d[A]/dt = -k[A][ES]; [ES]' = [A]^2; k = 3", "A' = -3A*ES; ES' = A^2"),
        (r"\frac{d[ES]}{dt} = [S] \\ \frac{d[S]}{dt} = -2[ES]", "ES' = S; S' = -2ES"),
        ("x' = y,  (1a)\ny' = -sin(x)   (2)", "x' = y; y' = -sin(x)"),
        (r"\dot x = -x \qquad (2.1)", "x' = -x"),
        ("x' = x/sqrt  (2)", "x' = x/sqrt(2)"),
        ("\\dot{x} = -g_{Na} x + V_{max}\ng_Na = 2 in [0, 3]\nV_max = 5", "x' = -2x + 5"),
    ],
)
def test_printed_forms_read_as_the_plain_ones(printed, plain):
    one, other = System.parse(printed), System.parse(plain)
    state = [0.3, 0.7][: len(other.variables)]
    assert (type(one), one.variables) == (type(other), other.variables)
    np.testing.assert_allclose(one.velocity(state), other.velocity(state))


def test_a_number_in_brackets_at_the_end_always_gets_a_notice():
    assert "left out" in System.parse("x' = sin(x)  (2)").notices[0]
    assert "factor" in System.parse("x' = sin(x) (2)").notices[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dy/dx = x - y", "independent variable is always t"),
        ("mx'' + cx' + kx = 0", r"m\*x and c\*x"),
        ("v' = 1; reset v = -65 when v > 30", "Resets are not supported"),
        ("v' = 1; if v > 30 then v = -65", "Resets are not supported"),
        ("x' = a*x + F(b) + c; F(u) = u", "'a' is not defined.*Also not defined: b, c."),
    ],
)
def test_the_true_cause_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        System.parse(text)
