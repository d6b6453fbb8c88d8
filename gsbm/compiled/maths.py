"""exp, log and log-gamma as straight-line arithmetic.

A call to the C library stops a loop from being vectorised, and its log-gamma cannot even be moved
out of one. These can, and agree with it to about 1e-14.
"""

from __future__ import annotations

import math

from gsbm.compiled.jit import inlined, kernel, reduction
from gsbm.compiled.pointers import from_bits, to_bits
from gsbm.compiled.struct import Floats

HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)
_LOG2_HIGH, _LOG2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a double's low bits
_ROUNDER_BITS = 0x4338000000000000
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


@inlined
def exp(x: float) -> float:
    """e^x = 2^n e^r, with a Taylor series for |r| < 0.35."""
    bounded = -750.0 if x < -750.0 else (710.0 if x > 710.0 else x)
    rounded = bounded * 1.4426950408889634 + _ROUNDER
    n = rounded - _ROUNDER
    r = bounded - n * _LOG2_HIGH - n * _LOG2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800))
    series = 1.0 + (low + r4 * (middle + r4 * (high + r4 * (1 / 479001600))))
    # 2^n in two factors, so that the ends of the range underflow and overflow as they should.
    biased = to_bits(rounded) - _ROUNDER_BITS + 2046
    half = (biased & 0xFFFF) >> 1
    return series * from_bits(half << 52) * from_bits((biased - half) << 52)


@inlined
def _log_normal_number(x: float) -> float:
    """log x = n log 2 + 2 artanh s, for a positive double that is not subnormal."""
    shifted = to_bits(x) - _SQRT_HALF_BITS + (1024 << 52)
    n = from_bits(((shifted >> 52) & 0xFFF) + _ROUNDER_BITS) - (_ROUNDER + 1024)
    mantissa = from_bits((shifted & ((1 << 52) - 1)) + _SQRT_HALF_BITS)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    s8 = s4 * s4
    low = 2 / 3 + s2 * (2 / 5) + s4 * (2 / 7 + s2 * (2 / 9))
    high = 2 / 11 + s2 * (2 / 13) + s4 * (2 / 15 + s2 * (2 / 17)) + s8 * (2 / 19)
    return n * 0.6931471805599453 + s * (2.0 + s2 * (low + s8 * high))


@inlined
def log(x: float) -> float:
    tiny = x < 2.0**-1000
    result = _log_normal_number(x * (2.0**100 if tiny else 1.0))
    result -= 69.31471805599453 if tiny else 0.0
    beyond = -math.inf if x == 0.0 else (math.inf if x == math.inf else math.nan)
    return result if (x > 0.0) & (x < math.inf) else beyond


@inlined
def log1p(x: float) -> float:
    rounded = 1.0 + x
    lost = (x - (rounded - 1.0)) / rounded
    return log(rounded) + (lost if abs(x) < 0.5 else 0.0)


@inlined
def lgamma(x: float) -> float:
    """Stirling's series, after the recurrence has lifted x above 8. NaN for a negative x."""
    small = x < 8.0
    pair = x * (x + 7.0)
    lifted_over = pair * (pair + 6.0) * (pair + 10.0) * (pair + 12.0) if small else 1.0
    y = x + 8.0 if small else float(x)
    inverse = 1.0 / y
    w = inverse * inverse
    tail = -1 / 1680 + w * (1 / 1188 + w * (-691 / 360360 + w * (1 / 156)))
    series = inverse * (1 / 12 + w * (-1 / 360 + w * (1 / 1260 + w * tail)))
    result = (y - 0.5) * _log_normal_number(y) - y + HALF_LOG_2PI + series - log(lifted_over)
    return result if x >= 0.0 else math.nan


@inlined
def softplus(x: float) -> float:
    """log(1 + e^x)."""
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@reduction
def total(values: Floats) -> float:
    result = 0.0
    for index in range(len(values)):
        result += values[index]
    return result


@reduction
def dot(left: Floats, right: Floats) -> float:
    """Over the length of `left`."""
    result = 0.0
    for index in range(len(left)):
        result += left[index] * right[index]
    return result


@kernel
def copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
