"""A bare vectorised kernel for forced Duffing at p = 1/2: the yardstick for what generality costs.

It has no escape region, step budget, status, general p or handling of non-finite values.
"""

import math

import numba as nb
import numpy as np
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import intrinsic

W = 64  # trajectories in flight; a compile-time constant, so LLVM can prove the rows apart
FLAGS = {"error_model": "numpy", "fastmath": {"contract", "nsz"}}
inline = nb.njit(forceinline=True, **FLAGS)

# Dormand-Prince 5(4): stage weights, error weights, dense-output weights.
A1, A2, A3 = (1 / 5,), (3 / 40, 9 / 40), (44 / 45, -56 / 15, 32 / 9)
A4 = (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729)
A5 = (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656)
B = (35 / 384, 0.0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84)
E = (71 / 57600, 0.0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
D = (
    -12715105075 / 11282082432,
    0.0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)


@intrinsic
def mix(_, weights, vectors):
    """sum(w * v) over equal-length tuples, unrolled, so a state never leaves the registers."""

    def emit(context, builder, signature, args):
        out = []
        for j in range(vectors.dtype.count):
            terms = [
                builder.fmul(
                    builder.extract_value(args[0], q), builder.extract_value(args[1], [q, j])
                )
                for q in range(weights.count)
            ]
            total = terms[0]
            for term in terms[1:]:
                total = builder.fadd(total, term)
            out.append(total)
        return context.make_tuple(builder, vectors.dtype, out)

    return vectors.dtype(weights, vectors), emit


@intrinsic
def to_bits(_, x):
    return types.int64(types.float64), lambda c, b, s, a: b.bitcast(
        a[0], c.get_value_type(types.int64)
    )


@intrinsic
def from_bits(_, x):
    return types.float64(types.int64), lambda c, b, s, a: b.bitcast(
        a[0], c.get_value_type(types.float64)
    )


@inline
def cos(x):
    """A polynomial, because one libm call in the lane loop turns the whole loop scalar."""
    x += math.pi / 2
    k = np.rint(x * (1 / math.pi))
    r = (x - k * math.pi) - k * 1.2246467991473532e-16
    z = r * r
    s = 1 / 362880 + z * (-1 / 39916800 + z * (1 / 6227020800 + z * (-1 / 1307674368000)))
    s = r * (1 + z * (-1 / 6 + z * (1 / 120 + z * (-1 / 5040 + z * s))))
    return s * (1 - 2 * (k - 2 * np.floor(k / 2)))


@inline
def mean_root(f0, f1, mean):
    """Mean of sqrt|f| over an interval: exact for a straight f, cusp included, plus a bend term."""
    r0, r1 = math.sqrt(abs(f0)), math.sqrt(abs(f1))
    flat = abs(f1 - f0) <= 1e-6 * abs(f0)
    scale = 1 / (1.0 if flat else f1 - f0)
    value = (f1 * scale * r1 - f0 * scale * r0) * (2 / 3) + (mean - (f0 + f1) / 2) * scale * (
        r1 - r0
    )
    return r0 if flat else value


@inline
def load(lanes, row, i, like):
    for j in range(len(like)):
        like = tuple_setitem(like, j, lanes[(row + j) * W + i])
    return like


def make_kernel(f, n):
    """Rows of `lanes`: time, step, descriptor, n of state, n of slope."""
    zero = (0.0,) * n

    @inline
    def step(lanes, i, span, sign, tol):
        t, y, k0 = lanes[i], load(lanes, 3, i, zero), load(lanes, 3 + n, i, zero)
        h = min(lanes[W + i], span - t)
        go = (1.0, h)
        k1 = f(t + 0.2 * h, mix(go, (y, mix(A1, (k0,)))), sign)
        k2 = f(t + 0.3 * h, mix(go, (y, mix(A2, (k0, k1)))), sign)
        k3 = f(t + 0.8 * h, mix(go, (y, mix(A3, (k0, k1, k2)))), sign)
        k4 = f(t + 8 / 9 * h, mix(go, (y, mix(A4, (k0, k1, k2, k3)))), sign)
        k5 = f(t + h, mix(go, (y, mix(A5, (k0, k1, k2, k3, k4)))), sign)
        mean = mix(B, (k0, k1, k2, k3, k4, k5))
        end = mix(go, (y, mean))
        k6 = f(t + h, end, sign)
        stages = (k0, k1, k2, k3, k4, k5, k6)
        defect, quartic = mix(E, stages), mix(D, stages)
        error = gain = 0.0
        for j in range(n):
            error = max(error, abs(h * defect[j]) / (tol * (1e-2 + max(abs(y[j]), abs(end[j])))))
            # The dense output gives f at mid-step, and f's mean over each half.
            square = k0[j] - mean[j]
            cubic = mean[j] - k6[j] - square
            middle = mean[j] + cubic / 4
            first = mean[j] + square / 2 + cubic / 4 + quartic[j] / 8
            gain += (
                h
                / 2
                * (mean_root(k0[j], middle, first) + mean_root(middle, k6[j], 2 * mean[j] - first))
            )
        ok = error <= 1
        for j in range(n):
            lanes[(3 + j) * W + i] = end[j] if ok else y[j]
            lanes[(3 + n + j) * W + i] = k6[j] if ok else k0[j]
        lanes[i] = t + h if ok else t
        lanes[2 * W + i] += gain if ok else 0.0
        one = to_bits(1.0)
        # About error ** -0.2.
        growth = from_bits(one + np.int64((one - to_bits(error + 1e-30)) * 0.2))
        lanes[W + i] = h * min(5.0, max(0.2, 0.9 * growth))

    @nb.njit(nogil=True, **FLAGS)
    def kernel(states, span, sign, tol):
        out, lanes, owner = np.empty(len(states)), np.zeros(W * (3 + 2 * n)), np.full(W, -1)
        lanes[:W] = span
        started = finished = 0
        while finished < len(states):
            for i in range(W):
                if lanes[i] < span:
                    continue
                if owner[i] >= 0:
                    out[owner[i]], owner[i] = lanes[2 * W + i], -1
                    finished += 1
                if started < len(states):
                    for j in range(n):
                        lanes[(3 + j) * W + i] = states[started, j]
                    slope = f(0.0, load(lanes, 3, i, zero), sign)
                    for j in range(n):
                        lanes[(3 + n + j) * W + i] = slope[j]
                    lanes[i], lanes[W + i], lanes[2 * W + i], owner[i] = 0.0, 0.01, 0.0, started
                    started += 1
            for _ in range(2):
                for i in range(W):
                    step(lanes, i, span, sign, tol)
        return out

    return kernel


@inline
def duffing(t, state, sign):
    x, y = state
    return sign * y, sign * (-0.3 * y + x - x * x * x + 0.5 * cos(1.2 * sign * t))
