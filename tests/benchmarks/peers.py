"""The solvers that ldcore is measured against, each written to be as fast as we know how.

A peer is a function of a scene that yields ladders. A ladder is a list of (label, solve) from cheap
to accurate, where solve(states, span) gives the descriptors in one direction.
"""

import functools
import itertools
import math
from dataclasses import replace

import heyoka
import numba
import numpy as np
from scipy.integrate import solve_ivp

from ldcore.kernel.steppers import stepper_for

TOLERANCES = 10 ** np.arange(-3, -9.01, -1 / 6)
# SciPy has no step budget of its own.
MOST_CALLS = 40_000


def duffing(t, y, c, m):
    return y[1], -c[2] * y[1] + c[0] * y[0] - c[1] * y[0] * y[0] * y[0] + c[3] * m.cos(c[4] * t)


def van_der_pol(t, y, c, m):
    return y[1], -y[0] + c[0] * (1 - y[0] * y[0]) * y[1]


def bead(t, y, c, m):
    return y[1], ((c[1] * m.cos(y[0]) - 1) * m.sin(y[0]) - y[1]) * (1 / c[0])


def double_well(t, y, c, m):
    force = c[3] * y[0] - c[2] * y[0] * y[0] * y[0] - c[0] * y[2]
    return y[2] * (1 / c[5]), y[3] * (1 / c[6]), force, -c[4] * c[4] * y[1] - c[1] * y[3]


# `c` holds the parameters in the system's order; `m` is the module that supplies sin and cos.
RATES = {"duffing": duffing, "van-der-pol": van_der_pol, "bead": bead, "double-well": double_well}


def ours(scene, tolerance, states, span):
    run = replace(scene.run("forward"), span=span, tolerance=tolerance, max_steps=10**6)
    return stepper_for(run).integrate(states).values


def ldcore_ladders(scene):
    for method in ("auto", "high-order"):
        own = scene.replace(method=method)
        yield [(f"{method} {tol:.1e}", functools.partial(ours, own, tol)) for tol in TOLERANCES]


def _scalar_rk4(scene):
    """Fixed steps over tuples, with fastmath, and the descriptor by the stages' own weights."""
    jit = numba.njit(fastmath={"contract", "reassoc", "arcp", "nsz", "afn"}, error_model="numpy")
    rates, c, p = jit(RATES[scene.system.name]), scene.system.values, scene.p
    limit, n = (scene.escape_radius or math.inf) ** 2, len(scene.system.variables)
    bounded, zero = scene.escape_radius is not None, (0.0,) * n
    put = numba.cpython.unsafe.tuple.tuple_setitem

    @jit
    def shifted(y, h, k):
        for j in range(n):
            y = put(y, j, y[j] + h * k[j])
        return y

    @jit
    def norm(k):
        total = 0.0
        for j in range(n):
            total += math.sqrt(abs(k[j])) if p == 0.5 else math.exp(p * math.log(abs(k[j])))
        return total

    @jit
    def square(y):
        total = 0.0
        for j in range(n):
            total += y[j] * y[j]
        return total

    @jit
    def sweep(states, span, steps):
        out = np.empty(len(states))
        for i in range(len(states)):
            y, total, t, h, halvings = zero, 0.0, 0.0, span / steps, 0
            for j in range(n):
                y = put(y, j, states[i, j])
            while abs(t + h / 2) < abs(span):
                k1 = rates(t, y, c, math)
                k2 = rates(t + h / 2, shifted(y, h / 2, k1), c, math)
                k3 = rates(t + h / 2, shifted(y, h / 2, k2), c, math)
                k4 = rates(t + h, shifted(y, h, k3), c, math)
                middle = shifted(k2, 1.0, k3)
                end = shifted(y, h / 6, shifted(shifted(k1, 2.0, middle), 1.0, k4))
                if bounded and not square(end) < limit:
                    # Closes in on the boundary by halving the step.
                    h, halvings = h / 2, halvings + 1
                    if halvings > 12:
                        break
                    continue
                # Simpson's rule with one shared mid-point: three roots a component, not four.
                total += abs(h) / 6 * (norm(k1) + 4 * norm(shifted(zero, 0.5, middle)) + norm(k4))
                y, t = end, t + h
            out[i] = total
        return out

    return sweep


def numba_ladders(scene):
    sweep = _scalar_rk4(scene)
    counts = np.round(100 * 10 ** np.arange(0, 3.31, 1 / 12))
    yield [(f"{count:.0f} steps", functools.partial(sweep, steps=count)) for count in counts]


def _heyoka(scene, smoothing, tolerance, batch=16):
    """The descriptor is one more component, with its cusps smoothed: (f² + smoothing)^(p/2).

    Constants are inlined, and p = 1/2 takes square roots, as ldcore's does.
    """
    n = len(scene.system.variables)
    *y, total = heyoka.make_vars(*(f"y{j}" for j in range(n + 1)))
    rates = RATES[scene.system.name](heyoka.time, y, scene.system.values, heyoka)
    squares = [f * f + smoothing for f in rates]
    terms = [heyoka.sqrt(heyoka.sqrt(x)) if scene.p == 0.5 else x ** (scene.p / 2) for x in squares]
    equations = [*zip(y, rates, strict=True), (total, heyoka.sum(terms))]
    events = []
    if scene.escape_radius:
        events = [heyoka.t_event_batch(heyoka.sum([x * x for x in y]) - scene.escape_radius**2)]

    @functools.cache
    def integrator():
        return heyoka.taylor_adaptive_batch(
            equations, np.zeros((n + 1, batch)), tol=tolerance, t_events=events, fast_math=True
        )

    def solve(states, span):
        taylor, shape = integrator(), (math.ceil(len(states) / batch), batch, n + 1)
        starts = np.resize(np.column_stack([states, np.zeros(len(states))]), shape).swapaxes(1, 2)
        state, clock, (values, ends) = taylor.state, taylor.time, np.empty((2, *shape[:2]))
        for k, block in enumerate(starts):
            state[:], until = block, span
            taylor.set_time(0.0)
            if events:
                taylor.reset_cooldowns()
            taylor.propagate_until(span, max_steps=20_000)
            # An escape, whose outcome is -1, halts the whole batch.
            while events and any(escaped := [int(one[0]) == -1 for one in taylor.propagate_res]):
                until = np.where(escaped, clock, until)
                taylor.set_time(clock.copy())
                taylor.propagate_until(until, max_steps=20_000)
            values[k], ends[k] = state[n], clock - until
        return np.where(ends == 0, abs(values), np.nan).ravel()[: len(states)]

    solve.variants = {
        f"batches of {size}": functools.partial(_heyoka, scene, smoothing, tolerance, size)
        for size in (4, 8, 16, 32)
    }
    return solve


def heyoka_ladders(scene):
    # Its order, and so its cost, changes only every factor of e² in the tolerance.
    tolerances = np.exp(-2.0 * np.arange(4, 11) + 0.01)
    for smoothing in (1e-6, 1e-8, 1e-10, 1e-13, 1e-18, 1e-24):
        yield (
            (f"tol {tol:.0e}, smoothing {smoothing:.0e}", _heyoka(scene, smoothing, tol))
            for tol in tolerances
        )


def _scipy(scene, method, tolerance, states, span):
    rates, c, p = RATES[scene.system.name], scene.system.values, scene.p

    calls = itertools.count()

    def augmented(t, y):
        if next(calls) > MOST_CALLS * len(states):
            raise OverflowError
        f = rates(t, y.tolist(), c, math)
        return *f, sum(abs(component) ** p for component in f)

    def leaves(t, y):
        return math.hypot(*y[:-1]) - scene.escape_radius

    leaves.terminal = True
    options = {"rtol": tolerance, "atol": tolerance / 100}
    options["events"] = leaves if scene.escape_radius else None
    ends = [solve_ivp(augmented, (0, span), [*y, 0], method, **options) for y in states]
    return np.array([abs(end.y[-1, -1]) if end.success else np.nan for end in ends])


def scipy_ladders(scene):
    for method in ("LSODA", "DOP853"):
        yield [
            (f"{method}, rtol {tol:.0e}", functools.partial(_scipy, scene, method, tol))
            for tol in 10.0 ** np.arange(-5, -12, -1)
        ]


PEERS = {
    "ldcore": ldcore_ladders,
    "heyoka": heyoka_ladders,
    "numba RK4": numba_ladders,
    "SciPy": scipy_ladders,
}
