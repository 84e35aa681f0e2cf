"""Integrands of the user's own, against closed forms."""

import numpy as np
import pytest
from scipy.special import gamma

import ldcore
from ldcore import InputError, Scene, System

CIRCLE = System.parse("x' = w*y; y' = -w*x; w = 1")
TURN = 2 * np.pi


def forward(system, integrand, tau):
    scene = Scene(system, ((1, 2), (0, 1)), resolution=2, tau_f=tau, tau_b=0, integrand=integrand)
    return ldcore.compute(scene).forward[0, 0]


@pytest.mark.parametrize(
    ("integrand", "exact"),
    [
        ("x^2 + abs(y')", np.pi + 4),
        ("w*t*y", TURN),
        ("abs(x')^0.5", 2 * np.sqrt(np.pi) * gamma(0.75) / gamma(1.25)),
        ("max(x, 0.5)", np.sqrt(3) + TURN / 3),
        ("x > 0.5", TURN / 3),
    ],
)
def test_over_one_turn_of_the_unit_circle(integrand, exact):
    assert forward(CIRCLE, integrand, TURN) == pytest.approx(exact, rel=1e-5)


def test_a_map_sums_over_its_iterations():
    assert forward(System.parse("x(n+1) = 2x; y(n+1) = y"), "x^2", 3) == pytest.approx(1 + 4 + 16)


@pytest.mark.parametrize(("integrand", "words"), [("x + z", "z"), ("arclenght", "arclength")])
def test_a_mistake_is_named(integrand, words):
    with pytest.raises(InputError, match=words):
        Scene(CIRCLE, integrand=integrand)


def test_an_index_gets_the_notation_of_a_move():
    with pytest.raises(InputError, match="x' for the move"):
        Scene(System.parse("x[n+1] = 2x; y[n+1] = y"), integrand="abs(x[n+1] - x[n])")
