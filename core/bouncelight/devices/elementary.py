"""float32 `exp` and `log` for the CPU. The C library's are calls, and a call stops SIMD.

They are within 3e-7 of the true value, relatively. `exp` and `log` treat NaN and infinity as usual.
"""

import math

import numpy as np

from bouncelight.devices.language import clamp, inline

# ln 2 in two parts. The first has so few digits that its product with an exponent is exact.
_LN2_HIGH = 0.693359375
_LN2_LOW = math.log(2) - _LN2_HIGH
_LOG2_E = 1 / math.log(2)
_MANTISSA_BITS = 23
_MANTISSA_SCALE = 2.0**_MANTISSA_BITS
_LOG_MANTISSA_SCALE = math.log(_MANTISSA_SCALE)
_SMALLEST_NORMAL = 2.0**-126
_LOWEST_POWER, _HIGHEST_POWER = -87.33, 88.7228
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
# Kernels make float32 of a named constant, but not of an attribute.
_INFINITY, _NAN = math.inf, math.nan


@inline
def exp(x: float) -> float:
    """Results too small to be normal numbers are zero."""
    power = exp_in_range(clamp(x, _LOWEST_POWER, _HIGHEST_POWER))
    power = power if x <= _HIGHEST_POWER else x + _INFINITY
    return 0.0 if x < _LOWEST_POWER else power


@inline
def log(x: float) -> float:
    is_tiny = x < _SMALLEST_NORMAL
    logarithm = log_in_range(x * (_MANTISSA_SCALE if is_tiny else 1.0))
    logarithm -= _LOG_MANTISSA_SCALE if is_tiny else 0.0
    logarithm = logarithm if x < _INFINITY else x
    logarithm = -_INFINITY if x == 0.0 else logarithm
    return _NAN if x < 0.0 else logarithm


@inline
def exp_in_range(x: float) -> float:
    """For a result that is a normal number: 2^n e^f, with |f| at most ln(2) / 2."""
    n = np.floor(x * _LOG2_E + 0.5)
    f = x - n * _LN2_HIGH - n * _LN2_LOW
    series = 1.0 / 24.0 + f * (1.0 / 120.0 + f * (1.0 / 720.0 + f * (1.0 / 5040.0)))
    series = 1.0 + f * (1.0 + f * (0.5 + f * (1.0 / 6.0 + f * series)))
    bits = np.float32(series).view(np.int32) + (np.int32(n) << _MANTISSA_BITS)
    return float(np.int32(bits).view(np.float32))


@inline
def log_in_range(x: float) -> float:
    """For a positive normal number: n ln 2 + ln m, with m within a factor of root 2 from 1."""
    bits = np.float32(x).view(np.int32)
    exponent = np.int32(bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    m = float(np.int32(bits - (exponent << _MANTISSA_BITS)).view(np.float32))
    n = float(np.int32(exponent))
    s = (m - 1.0) / (m + 1.0)  # ln m = 2 atanh s
    z = s * s
    series = s * (2.0 + z * (2.0 / 3.0 + z * (2.0 / 5.0 + z * (2.0 / 7.0))))
    return n * _LN2_HIGH + (n * _LN2_LOW + series)
