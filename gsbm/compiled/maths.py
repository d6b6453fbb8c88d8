"""exp, log and log-gamma as straight-line arithmetic.

A call to the C library stops a loop from being vectorised, and its log-gamma cannot even be moved
out of one. These can, and agree with it to better than 1e-12.
"""

from __future__ import annotations

import math

from gsbm.compiled.jit import inlined, reduction
from gsbm.compiled.pointers import from_bits, to_bits
from gsbm.compiled.struct import Floats

HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)
_LOG2_HIGH, _LOG2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a double's low bits
_ROUNDER_BITS = 0x4338000000000000
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_MANTISSAS = 1000  # each is under 2, so their product cannot overflow

_Coefficients = tuple[float, float, float, float, float, float, float, float]
_STIRLING = (
    1 / 12,
    -1 / 360,
    1 / 1260,
    -1 / 1680,
    1 / 1188,
    -691 / 360360,
    1 / 156,
    -3617 / 122400,
)
# A least-squares fit of x P(x) / Q(x) to log Gamma(1 + x) at Chebyshev points of [0, 6].
_NUMERATOR = (
    -0.5772156648767963, -0.6433004894923513, 0.3151033355060647, 0.6196594405463627,
    0.24821205761402318, 0.0358067773914298, 0.0017169602522806124, 1.75830586441608e-05,
)  # fmt: skip
_DENOMINATOR = (
    1.0, 2.539375853732596, 2.3782514145381297, 1.021218302811008, 0.20528996718934575,
    0.017817297521030333, 0.0005407287913451875, 3.273870553888022e-06,
)  # fmt: skip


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
def log_of_normal(x: float) -> float:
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
    result = log_of_normal(x * (2.0**100 if tiny else 1.0))
    result -= 69.31471805599453 if tiny else 0.0
    beyond = -math.inf if x == 0.0 else (math.inf if x == math.inf else math.nan)
    return result if (x > 0.0) & (x < math.inf) else beyond


@inlined
def log1p(x: float) -> float:
    rounded = 1.0 + x
    lost = (x - (rounded - 1.0)) / rounded
    return log(rounded) + (lost if abs(x) < 0.5 else 0.0)


@inlined
def _polynomial(x: float, c: _Coefficients) -> float:
    x2 = x * x
    low, high = c[0] + x * c[1] + x2 * (c[2] + x * c[3]), c[4] + x * c[5] + x2 * (c[6] + x * c[7])
    return low + x2 * x2 * high


@inlined
def lgamma(x: float) -> float:
    """A rational function below 6, and Stirling's series above. NaN for a negative x."""
    small, log_x = x < 6.0, log_of_normal(x)
    inverse = 1.0 / (_polynomial(x, _DENOMINATOR) if small else float(x))
    near = x * _polynomial(x, _NUMERATOR) * inverse - log_x
    far = (x - 0.5) * log_x - x + HALF_LOG_2PI + inverse * _polynomial(inverse * inverse, _STIRLING)
    return (near if small else far) if x > 0.0 else (math.inf if x == 0.0 else math.nan)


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
def total_of_logs(values: Floats) -> float:
    """Of positive normal doubles. It adds their exponents, and takes one log of many mantissas."""
    result = 0.0
    for start in range(0, len(values), _MANTISSAS):
        part, exponent, product = values[start : start + _MANTISSAS], 0, 1.0
        for index in range(len(part)):
            bits = to_bits(part[index])
            exponent += ((bits >> 52) & 0x7FF) - 1023
            product *= from_bits((bits & ((1 << 52) - 1)) + (1023 << 52))
        result += exponent * 0.6931471805599453 + log_of_normal(product)
    return result


@reduction
def dot(left: Floats, right: Floats) -> float:
    """Over the length of `left`."""
    result = 0.0
    for index in range(len(left)):
        result += left[index] * right[index]
    return result


@inlined
def copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    """Over the length of `target`."""
    for index in range(len(target)):
        target[index] += factor * source[index]


@inlined
def clear(values: Floats) -> None:
    for index in range(len(values)):
        values[index] = 0.0
