"""Convert many decimal numbers at once, to the very floats that Python's `float` gives."""

import numpy as np

from graphoracle.base.arrays import Array, Floats
from graphoracle.readers.scan import kernels
from graphoracle.readers.weights import EXACT_INTEGERS

_MAX_EXPONENT = 22  # 10^22 is the last power of ten that a float holds exactly
_POWERS = np.array([float(10**exponent) for exponent in range(_MAX_EXPONENT + 1)])


def parse_floats(data: Array, spans: Array) -> Floats:
    """Parse the cells in `spans`. Raises ValueError for one that is not a number."""
    mantissas, exponents = np.empty(len(spans), np.uint64), np.empty(len(spans), np.int64)
    kernels.parse_decimals(data, spans, mantissas, exponents)
    # One operation on two exact floats is correctly rounded.
    values = _scaled(mantissas.astype(np.float64), exponents)
    doubtful = np.abs(exponents) > _MAX_EXPONENT

    # Longer mantissas take extended precision. Rounding twice is safe unless the result lies
    # so near the middle between two floats that a nudge changes it.
    long = np.flatnonzero(mantissas > EXACT_INTEGERS)
    wide = _scaled(mantissas[long].astype(np.longdouble), exponents[long])
    nudge = 2 * np.finfo(np.longdouble).eps
    below, above = ((wide * (1 + step)).astype(np.float64) for step in (-nudge, nudge))
    values[long] = below
    doubtful[long] |= below != above

    text = data.data
    values[doubtful] = [float(text[start:end]) for start, end in spans[doubtful].tolist()]
    return values


def _scaled(mantissas: Array, exponents: Array) -> Array:
    powers = _POWERS.take(np.abs(exponents), mode="clip")
    scaled: Array = mantissas / powers
    np.multiply(mantissas, powers, out=scaled, where=exponents > 0)
    return scaled
