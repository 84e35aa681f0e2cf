"""Small linear systems over lanes."""

from collections.abc import Callable, Sequence

from .lanes import Lanes, Vector


def solver(matrix: Sequence[Sequence[Lanes | None]]) -> Callable[[Vector], list[Lanes]]:
    """A function that solves with the matrix by its LU factors. None is a 0 off the diagonal.

    There is no pivoting, which lanes cannot do cheaply. A bad pivot spoils the step, and the
    shorter one that follows has a stronger diagonal.
    """
    rows = [{j: x for j, x in enumerate(row) if x is not None} for row in matrix]
    for k, pivot in enumerate(rows):
        pivot[k] = 1 / pivot[k]
        for row in (row for row in rows[k + 1 :] if k in row):
            row[k] = row[k] * pivot[k]
            for j in (j for j in pivot if j > k):
                row[j] = row[j] - row[k] * pivot[j] if j in row else -row[k] * pivot[j]

    def solve(right: Vector) -> list[Lanes]:
        x = list(right)
        for i, row in enumerate(rows):
            for j in (j for j in row if j < i):
                x[i] = x[i] - row[j] * x[j]
        for i, row in reversed(list(enumerate(rows))):
            for j in (j for j in row if j > i):
                x[i] = x[i] - row[j] * x[j]
            x[i] = x[i] * row[i]
        return x

    return solve
