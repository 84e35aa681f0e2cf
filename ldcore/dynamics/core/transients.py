"""Lets transients die, and samples the motion that is left."""

from collections.abc import Callable, Collection

import numpy as np

from ...kernel.flow_map import FlowMap
from ...runtime.arrays import Floats, Mask
from ...status import Status


def settled(
    flow_map: FlowMap,
    starts: Floats,
    t0: float,
    span: Floats | float,
    parameters: Floats | None = None,
    *,
    rounds: int = 1,
    lasting: Collection[Status] = (Status.COMPLETED,),
    has_arrived: Callable[[Floats], Mask] | None = None,
) -> Floats:
    """Where the starts (k, n) are after so many rounds of the span, each of which begins at t0.

    A row is NaN if a round ends with a status other than `lasting`, or at a state that
    `has_arrived` at a known attractor. Such rows cost nothing in later rounds.
    """
    states, rows = np.array(starts, float), np.arange(len(starts))
    for _ in range(rounds):
        if not len(rows):
            break
        spans = span if np.ndim(span) == 0 else np.asarray(span)[rows]
        moved = flow_map.move(
            states[rows], t0, spans, None if parameters is None else parameters[rows]
        )
        goes_on = np.isin(moved.statuses, list(lasting)) & np.isfinite(moved.ends).all(axis=1)
        if has_arrived:
            goes_on[goes_on] = ~has_arrived(moved.ends[goes_on])
        states[rows] = np.where(goes_on[:, None], moved.ends, np.nan)
        rows = rows[goes_on]
    return states


def finite_rows(states: Floats) -> Floats:
    return states[np.isfinite(states).all(axis=1)]


def strobed(
    flow_map: FlowMap,
    states: Floats,
    t0: float,
    period: Floats | float,
    count: int,
    parameters: Floats | None = None,
) -> Floats:
    """The states (k, n) and their images after each of so many periods, as (count + 1, k, n)."""
    samples = [states]
    for _ in range(count):
        samples.append(flow_map.images(samples[-1], t0, period, parameters))
    return np.array(samples)
