"""Solves equations that are linear in their highest derivatives, such as m*x'' + k*x = 0.

The equations fall into blocks that must be solved together. Each block is solved by Cramer's rule,
which has no pivot that could vanish where the mass matrix itself is regular.
"""

import functools
from collections.abc import Mapping, Sequence

import numpy as np
import sympy
from scipy.sparse import csgraph, csr_array

from ..errors import InputError
from ..runtime.budget import checkpoint
from .derivatives import derivatives
from .equations import Equations, Mass
from .evaluation import evaluate, names_in, parts, substituted
from .names import symbol
from .tokens import Token

_MOST_MINORS = 1000
# A matrix whose scaled singular values differ by more is singular to rounding.
_SINGULAR = 1e-12


def solved(
    residuals: Sequence[tuple[Token, sympy.Expr]], unknowns: Sequence[str]
) -> tuple[dict[str, sympy.Expr], tuple[Mass, ...]]:
    """Each unknown's value at which the residuals vanish, and the matrices that were inverted.

    Each residual comes with the first token of its line.
    """
    matrix = [_coefficients(head, residual, unknowns) for head, residual in residuals]
    pattern = np.array([[entry != 0 for entry in row] for row in matrix])
    rows = csgraph.maximum_bipartite_matching(csr_array(pattern))
    if len(spare := np.setdiff1d(range(len(residuals)), rows)):
        raise residuals[spare[0]][0].error(
            f"This is an equation too many for {_listed(unknowns)}."
            if len(residuals) > len(unknowns)
            else f"The mass matrix is singular: the equations do not fix {_listed(unknowns)}."
        )
    if (rows < 0).any():
        lacking = [name for name, row in zip(unknowns, rows, strict=True) if row < 0]
        raise residuals[-1][0].error(f"An equation for {_listed(lacking)} is missing.")
    values, masses = dict[str, sympy.Expr](), []
    for block in _blocks(pattern[rows]):
        names = [unknowns[k] for k in block]
        own = tuple(tuple(matrix[rows[i]][j] for j in block) for i in block)
        known = values | dict.fromkeys(names, sympy.S.Zero)
        forces = substituted([-residuals[rows[i]][1] for i in block], known)
        head = residuals[rows[block[0]]][0]
        values |= zip(names, _by_cramer(own, forces, head), strict=True)
        if len(block) > 1 or not own[0][0].is_Number:
            masses.append(Mass(tuple(names), own))
    return values, tuple(masses)


def _coefficients(head: Token, residual: sympy.Expr, unknowns: Sequence[str]) -> list[sympy.Expr]:
    row = [derivatives([residual], name)[0] for name in unknowns]
    calls = [part for part in parts([residual]) if part.is_Function]
    if inside := sorted(names_in([*row, *calls]) & set(unknowns)):
        raise head.error(f"This equation is not linear in {_listed(inside)}. Solve for that.")
    return row


def _blocks(pattern: np.ndarray) -> list[list[int]]:
    """The unknowns that depend on each other, each block after those that it needs."""
    needs = np.isfinite(csgraph.shortest_path(csr_array(pattern), unweighted=True))
    blocks = {tuple(np.flatnonzero(row & needs[:, k]).tolist()) for k, row in enumerate(needs)}
    return [list(block) for block in sorted(blocks, key=lambda b: (needs[b[0]].sum(), b))]


def _by_cramer(
    matrix: Sequence[Sequence[sympy.Expr]], forces: Sequence[sympy.Expr], head: Token
) -> list[sympy.Expr]:
    rows = [(*row, force) for row, force in zip(matrix, forces, strict=True)]

    @functools.cache
    def minor(columns: tuple[int, ...]) -> sympy.Expr:
        """The determinant of the last rows in these columns."""
        checkpoint()
        if minor.cache_info().currsize > _MOST_MINORS:
            raise head.error("Too many highest derivatives are coupled here. Solve for some.")
        row = rows[len(rows) - len(columns)] if columns else ()
        terms = [
            (-1) ** k * row[column] * minor(columns[:k] + columns[k + 1 :])
            for k, column in enumerate(columns)
            if row[column] != 0
        ]
        return sympy.Add(*terms) if columns else sympy.S.One

    n = len(rows)
    if (determinant := minor(tuple(range(n)))) == 0:
        raise head.error("The mass matrix is singular: the equations are not independent.")
    others = (tuple(j for j in range(n + 1) if j != k) for k in range(n))
    return [(-1) ** (n - 1 - k) * minor(columns) / determinant for k, columns in enumerate(others)]


def check_masses(equations: Equations, values: Mapping[str, float]) -> None:
    """Refuses parameters at which a mass matrix is singular in every state."""
    random = np.random.default_rng(0)
    scope = {name: np.full(4, x) for name, x in values.items()}
    scope |= {name: random.uniform(0.1, 0.9, 4) for name in ("t", *equations.variables)}
    for names, matrix in equations.masses:
        entries = [entry for row in matrix for entry in row]
        numbers = np.array([np.broadcast_to(x, 4) for x in evaluate(entries, scope)], float)
        samples = numbers.T.reshape(4, len(names), len(names))
        samples = samples[np.isfinite(samples).all(axis=(1, 2))]
        for axis in (2, 1):
            samples = samples / np.abs(samples).max(axis=axis, keepdims=True).clip(1e-300)
        if len(samples) and (np.linalg.svd(samples)[1][:, -1] < _SINGULAR).all():
            used = names_in(entries)
            at = ", ".join(f"{symbol(k)} = {x:g}" for k, x in values.items() if k in used)
            what = "the mass matrix is singular" if len(names) > 1 else "a coefficient is 0"
            sentence = f"At {at}, {what}" if at else what.capitalize()
            raise InputError(f"{sentence}, so the equations do not give {_listed(names)}.")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names)
