"""Elementary functions as polynomials, because the C library works on one number at a time."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .lanes import Lanes, larger, polynomial, smaller, where

# Adding this rounds a float to a whole number, which is then found in its lowest bits.
_ROUNDER = {False: 1.5 * 2**52, True: 1.5 * 2**23}
_MANTISSA_BITS = {False: 52, True: 23}
_BIAS = {False: 1023, True: 127}
_SIGN_BIT = {False: 63, True: 31}
# Beyond these, an exponential is 0 or infinite, and a logarithm's own arithmetic overflows.
_LEAST_EXPONENT, _MOST_EXPONENT = {False: -708, True: -87}, {False: 709.4, True: 88.3}
_LARGEST = {False: 1.2e308, True: 2.3e38}

# Constants in two parts; the first is short enough for its multiples to be exact.
_PI_HIGH = {False: round(math.pi * 2**24) / 2**24, True: 3.140625}
_PI_LOW = {single: (math.pi - high) + math.sin(math.pi) for single, high in _PI_HIGH.items()}
_LN2 = math.log(2)
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10


def economised(term: Callable[[int], float], low: float, high: float, degree: int) -> list[float]:
    """A power series cut to `degree` with near-minimal error on [low, high]."""
    series = Polynomial([term(k) for k in range(24)])
    fitted = series.convert(kind=Chebyshev, domain=[low, high]).cutdeg(degree)
    return [float(c) for c in np.asarray(fitted.convert(kind=Polynomial).coef)]


# (sin r - r) / r³ in r²;  (e^r - 1) / r in r;  atanh(s) / s in s².
_SINE = {
    single: economised(lambda k: (-1) ** (k + 1) / math.factorial(2 * k + 3), 0, math.pi**2 / 4, n)
    for single, n in ((False, 6), (True, 3))
}
_EXPM1 = {
    single: economised(lambda k: 1 / math.factorial(k + 1), -_LN2 / 2, _LN2 / 2, degree)
    for single, degree in ((False, 10), (True, 5))
}
_ATANH = {
    single: economised(lambda k: 1 / (2 * k + 1), 0, (3 - math.sqrt(8)) ** 2, degree)
    for single, degree in ((False, 7), (True, 2))
}


def sine(x: Lanes, half_turns: float) -> Lanes:
    """sin(x + half_turns × π)."""
    scaled, single = x * (1 / math.pi), x.is_single
    shifted = (scaled + half_turns if half_turns else scaled) + _ROUNDER[single]
    k = shifted - _ROUNDER[single]
    k = k - half_turns if half_turns else k
    r = (x - k * _PI_HIGH[single]) - k * _PI_LOW[single]
    # Past 1e15 a float no longer holds a phase; the result need only stay bounded.
    r = smaller(r.like(math.pi / 2), larger(r.like(-math.pi / 2), r))
    z = r * r
    value = r + r * z * polynomial(_SINE[single], z)
    return (value.bits() ^ (shifted.bits() << _SIGN_BIT[single])).as_float()


def _exponential(x: Lanes) -> tuple[Lanes, Lanes]:
    """(s, m) with e^x = s + s m, where s is a power of two. x must not overflow s."""
    single = x.is_single
    shifted = x * (1 / _LN2) + (_ROUNDER[single] + _BIAS[single])
    k = shifted - (_ROUNDER[single] + _BIAS[single])
    r = x - k * _LN2 if single else (x - k * _LN2_HIGH) - k * _LN2_LOW
    return (shifted.bits() << _MANTISSA_BITS[single]).as_float(), r * polynomial(_EXPM1[single], r)


def _logarithm(x: Lanes) -> Lanes:
    """ln x for a normal x > 0. At 0 it gives the logarithm of the smallest normal number."""
    single = x.is_single
    shift, rounder = _MANTISSA_BITS[single], x.like(_ROUNDER[single])
    # The exponent of √2 x splits x into 2^k m with m within a factor of √2 of 1.
    biased = (x * math.sqrt(2)).bits() >> shift
    k = (biased | rounder.bits()).as_float() - (_ROUNDER[single] + _BIAS[single])
    m = x.bits().integer_add((biased << shift).integer_subtract_from(x.like(1).bits())).as_float()
    s = (m - 1) / (m + 1)
    return k * _LN2 + 2 * s * polynomial(_ATANH[single], s * s)


def small_power(x: Lanes, p: Lanes) -> Lanes:
    """x^p for a finite, normal x > 0 and 0 < p ≤ 1, in either precision."""
    scale, fraction = _exponential(p * _logarithm(x))
    return scale + scale * fraction


def sqrt(x: Lanes) -> Lanes:
    return x.call("sqrt")


def exp(x: Lanes) -> Lanes:
    scale, fraction = _exponential(x)
    value = where(x > _MOST_EXPONENT[x.is_single], math.inf, scale + scale * fraction)
    return where(x < _LEAST_EXPONENT[x.is_single], 0, value)


def _expm1(x: Lanes) -> Lanes:
    """e^x - 1 for x ≥ 0, accurate near 0."""
    scale, fraction = _exponential(x)
    return where(x > _MOST_EXPONENT[x.is_single], math.inf, (scale - 1) + scale * fraction)


def log(x: Lanes) -> Lanes:
    outside = where(x.equals(0), -math.inf, where(x > 0, math.inf, math.nan))
    return where((x > 0) & (x < _LARGEST[x.is_single]), _logarithm(x), outside)


def power(base: Lanes, exponent: Lanes) -> Lanes:
    size = where(exponent.equals(0), 1, exp(exponent * log(abs(base))))
    # A negative base has a real power only when the exponent is whole.
    shifted = exponent + _ROUNDER[base.is_single]
    signed = (size.bits() ^ (shifted.bits() << _SIGN_BIT[base.is_single])).as_float()
    is_whole = (shifted - _ROUNDER[base.is_single]).equals(exponent)
    return where(base < 0, where(is_whole, signed, math.nan), size)


def tanh(x: Lanes) -> Lanes:
    grown = _expm1(smaller(x.like(40), 2 * abs(x)))
    return (grown / (grown + 2)).call("copysign", x)


def sinh(x: Lanes) -> Lanes:
    grown = _expm1(abs(x))
    return (0.5 * (grown + grown / (grown + 1))).call("copysign", x)


def cosh(x: Lanes) -> Lanes:
    grown = exp(abs(x))
    return 0.5 * (grown + 1 / grown)
