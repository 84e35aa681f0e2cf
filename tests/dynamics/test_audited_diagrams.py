"""What a diagram and the fates must not miss or misname, against closed forms and dense sweeps."""

import numpy as np
import pytest

import ldcore
from ldcore import Scene, System, bifurcations, diagrams

from .generated import model


def diagram_of(text, parameter, ends, **settings):
    return bifurcations(Scene.suggest(System.parse(text), **settings), parameter, ends)


def values_of(diagram, *kinds):
    return [point.value for point in diagram.points if point.kind in kinds]


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(k, marks=pytest.mark.slow) for k in range(2, 6))]
)
def test_every_fold_of_a_generated_model_is_found_and_nothing_else(seed):
    text, ends, folds = model(seed)
    diagram = diagram_of(text, "a", ends)
    assert [point.kind for point in diagram.points] == ["fold"] * len(folds)
    assert values_of(diagram, "fold") == pytest.approx(folds, rel=1e-4, abs=0)


@pytest.mark.parametrize("high", [1, 10, 1e4])
def test_a_harvest_has_its_fold_in_any_range(high):
    diagram = diagram_of("x' = x*(1 - x) - h; h = 0.1", "h", (0, high))
    assert values_of(diagram, "fold") == pytest.approx([0.25], rel=1e-5)


def test_an_isola_is_found():
    diagram = diagram_of("x' = 0.0004 - (a - 0.63)^2 - (x - 1)^2; y' = -y; a = 0", "a", (0, 1))
    assert values_of(diagram, "fold") == pytest.approx([0.61, 0.65], rel=1e-5)


def test_an_empty_diagram_says_why():
    diagram = diagram_of("x' = 1 + a*x^2; y' = -y; a = 1", "a", (1, 2))
    assert not diagram.points and "No isolated equilibrium" in diagram.notes[-1]


def test_a_conserved_total_keeps_its_level():
    text = "S' = g*I - b*S*I; I' = b*S*I - g*I; b = 1; g = 1"
    diagram = diagram_of(text, "b", (0.1, 2), window=((0, 2), (0, 2)))
    (total,) = np.unique(np.concatenate([b.states for b in diagram.branches]).sum(axis=1).round(6))
    assert values_of(diagram, "branch point") == pytest.approx([1 / total], rel=1e-4)
    assert "conserved" in diagram.notes[0]


def test_a_corner_and_a_connection_are_marked():
    corner = diagram_of("x' = a - 0.3 - abs(x); y' = -y; a = 1", "a", (-1, 1))
    assert values_of(corner, "corner") == pytest.approx([0.3], abs=1e-5)
    # The speed of Nagumo's front.
    front = diagram_of("u' = v; v' = -c*v - u*(1 - u)*(u - 0.2); c = 0.3", "c", (0.1, 0.6))
    assert values_of(front, "connection") == pytest.approx([2**0.5 * 0.3], rel=1e-4)


def test_a_forced_oscillators_amplitude():
    diagram = diagram_of("x' = y; y' = -k*x - 0.3y + cos(t); k = 2", "k", (0.2, 3))
    (branch,) = diagram.branches
    assert branch.amplitude[:, 0] == pytest.approx(1 / np.hypot(branch.values - 1, 0.3), rel=2e-3)


@pytest.mark.slow
def test_transient_chaos_is_no_attractor():
    scene = Scene.preset("lorenz").replace(rho=22, resolution=8)
    assert not any("attractor" in name for name in ldcore.fates(scene).names)


@pytest.mark.slow
def test_a_ring_of_identical_cells_has_each_equilibrium_once():
    rates = "; ".join(f"{x}' = a*{x} - {x}^3 + (x + y + z - 3*{x})/10" for x in "xyz")
    diagram = diagram_of(f"{rates}; a = 0.5", "a", (-1, 1))
    # The origin's eigenvalues are a, and a - 0.3 twice.
    assert values_of(diagram, "branch point") == pytest.approx([0, 0.3], abs=1e-6)
    # A fold has the form (u, u, v), in three orders and with both signs.
    folds = values_of(diagram, "fold")
    assert len(folds) == 6 and np.ptp(folds) < 1e-6 and not diagram.notes
    # Three cubics have 27 roots at most, and weak coupling keeps them all.
    ends = np.concatenate([b.states[b.values == 1] for b in diagram.branches])
    assert len(ends) == len(np.unique(ends.round(4) + 0.0, axis=0)) == 27


def test_no_mark_lies_at_a_negative_population():
    text = "x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(2*x/(1 + x) - 1); K = 2"
    diagram = diagram_of(text, "K", (0.2, 6))
    assert [point.value for point in diagram.points] == pytest.approx([1, 3], rel=1e-5)


def test_branches_at_negative_values_are_followed_or_named():
    text = "x' = 0.05 - x + g*tanh(x); y' = x - y; g = 1"
    positive, whole = (diagram_of(text, "g", (0, 3), window=((low, 4),) * 2) for low in (0, -4))
    assert not positive.points and "negative values" in positive.notes[0]
    x = np.linspace(-2, -0.01, 100_001)
    assert values_of(whole, "fold") == pytest.approx([((x - 0.05) / np.tanh(x)).min()], rel=1e-5)


def test_a_ramp_has_its_critical_rate():
    """The connection is the line x + L = 2L/3 - 1, which solves the equations at r = 4/3."""
    diagram = diagram_of("x' = (x + L)^2 - 1; L' = r*L*(3 - L); r = 1", "r", (0.5, 2))
    assert values_of(diagram, "connection") == pytest.approx([4 / 3], rel=1e-4)


@pytest.mark.slow
def test_a_chain_of_thirty_two_variables_has_its_one_fold():
    chain = "; ".join(f"x{k}' = x{k - 1} - x{k}" for k in range(2, 33))
    diagram = diagram_of(f"x1' = a - x1^2; {chain}; a = 0.5", "a", (-1, 1))
    assert [point.label for point in diagram.points] == ["fold at a = 0"]


def test_an_undeclared_angle_has_its_fold_once():
    diagram = diagram_of(
        "x' = a - sin(x); y' = -y; a = 0.3", "a", (0.1, 1.5), window=((-1, 4), (-1, 1))
    )
    assert values_of(diagram, "fold") == pytest.approx([1]) and not diagram.notes


def test_a_hopf_point_at_which_the_flow_is_linear_is_degenerate():
    text = "x' = y; y' = z; z' = -z - (6 - R + R*x^2)*y - 6x; R = 1"
    (hopf,) = [point for point in diagram_of(text, "R", (-2, 3)).points if point.kind == "Hopf"]
    assert hopf.label == "degenerate Hopf point at R = 0"


@pytest.mark.slow
def test_a_gradient_flow_has_no_hopf_point():
    ring = zip("wxyz", "xyzw", "yzwx", strict=True)
    rates = "; ".join(f"{x}' = a*{x} - {x}^3 + ({u} + {v} - 2*{x})/5" for u, x, v in ring)
    diagram = diagram_of(f"{rates}; a = 0.2", "a", (-0.3, 0.55))
    # The origin's eigenvalues are a, a - 0.4 twice, and a - 0.8.
    assert {point.kind for point in diagram.points} == {"branch point"}
    assert values_of(diagram, "branch point") == pytest.approx([0, 0.4], abs=1e-6)


def test_a_hopf_point_is_found_in_one_step_with_a_branch_point():
    cell = "{0}' = {0} - {0}^3/3 - {1} + J + ({2} - {0})/10; {1}' = ({0} + 0.7 - 2*{1})/5"
    text = f"{cell.format(*'uvw')}; {cell.format(*'wzu')}; J = 0"
    diagram = diagrams.diagram_of(Scene.suggest(System.parse(text)), "J", (-0.3, 1), False)
    # With both cells alike, the traces vanish at u² = 0.6 in phase, and at 0.4 out of phase.
    u = np.sqrt([0.4, 0.6]) * [[1], [-1]]
    alike = [p.value for p in diagram.points if p.kind == "Hopf" and np.ptp(p.state[::2]) < 1e-6]
    assert alike == pytest.approx(np.sort(u**3 / 3 - u / 2 + 0.35, axis=None), rel=1e-5)
