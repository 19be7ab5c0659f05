"""Loops over the bytes of a file. A span is the start and the end of one cell."""

import numpy as np

from graphoracle.base.arrays import Array
from graphoracle.base.jit import inline, kernel

# The kinds of byte.
PLAIN, BLANK, DELIMITER, QUOTE, UNUSUAL, LINE_END = range(6)
DECLINED = -1
UNPARSED = 1 << 14  # the exponent given to a number that Python must parse

_SPACE, _HASH, _PERCENT, _PLUS, _MINUS, _POINT, _SLASH, _ZERO, _TICK, _E, _NEWLINE = b" #%+-./0`e\n"
_LOWER_CASE = 0x20


@inline
def fetch(array: Array, index: int) -> int:
    """Index without the test for a negative position, which would double the cost of a scan."""
    return array[np.uint64(index)]  # type: ignore[no-any-return]


@inline
def _skip(data: Array, kinds: Array, at: int, kind: int) -> int:
    while fetch(kinds, fetch(data, at)) == kind:
        at += 1
    return at


@inline
def _cell(data: Array, kinds: Array, at: int, spaced: bool) -> tuple[int, int, int]:
    """Return the span of the cell at `at`, and the next position that is not padding."""
    if fetch(kinds, fetch(data, at)) == QUOTE:
        end = at + 1
        while fetch(kinds, fetch(data, end)) < QUOTE:
            end += 1
        if fetch(kinds, fetch(data, end)) != QUOTE:
            return at, at, at
        return at + 1, end, _skip(data, kinds, end + 1, BLANK)
    end = _skip(data, kinds, at, PLAIN)
    after = _skip(data, kinds, end, BLANK)
    while not spaced and fetch(kinds, fetch(data, after)) == PLAIN:
        end = _skip(data, kinds, after, PLAIN)
        after = _skip(data, kinds, end, BLANK)
    return at, end, after


@kernel
def split_rows(
    data: Array, kinds: Array, spaced: bool, marker: int, slots: Array, spans: Array
) -> int:
    """Fill `spans[slots[column], row]` from whole lines, and return the number of rows."""
    rows = at = 0
    while at < len(data):
        at = _skip(data, kinds, at, BLANK)
        first = fetch(data, at)
        if first == _NEWLINE or (first == _HASH and data[at + 1] == _SPACE):
            while fetch(data, at) != _NEWLINE:
                at += 1
            at += 1
            continue
        if first in (_PERCENT, _SLASH, _TICK):  # perhaps a comment
            return DECLINED
        if marker and (first != marker or kinds[data[at + 1]] != BLANK):
            return DECLINED
        for column in range(len(slots)):
            start, end, at = _cell(data, kinds, at, spaced)
            slot = fetch(slots, column)
            if end == start and (spaced or slot >= 0):
                return DECLINED
            if slot >= 0:
                spans[slot, rows, 0], spans[slot, rows, 1] = start, end
            kind = fetch(kinds, fetch(data, at))
            if kind == DELIMITER:
                at = _skip(data, kinds, at + 1, BLANK)
            elif kind != LINE_END and not (spaced and fetch(kinds, fetch(data, at - 1)) == BLANK):
                return DECLINED
        if fetch(data, at) != _NEWLINE:
            return DECLINED
        at += 1
        rows += 1
    return rows


@kernel
def parse_integers(data: Array, spans: Array, values: Array) -> bool:
    """Parse natural numbers without leading zeros, or return False."""
    for row in range(len(spans)):
        start, end = spans[row, 0], spans[row, 1]
        if end - start > 18 or (fetch(data, start) == _ZERO and end - start > 1):
            return False
        value, stop = _digits(data, start, end, np.uint64(0))
        if stop != end:
            return False
        values[row] = value
    return True


@inline
def _digits(data: Array, at: int, end: int, value: np.uint64) -> tuple[np.uint64, int]:
    while at < end:
        digit = np.uint64(fetch(data, at)) - np.uint64(_ZERO)
        if digit > np.uint64(9):
            break
        value = value * np.uint64(10) + digit
        at += 1
    return value, at


@kernel
def parse_decimals(data: Array, spans: Array, mantissas: Array, exponents: Array) -> None:
    """Write each number as `mantissa * 10 ** exponent`, where 64 bits hold its digits."""
    for row in range(len(spans)):
        start, end = spans[row, 0], spans[row, 1]
        mantissa, at = _digits(data, start, end, np.uint64(0))
        digits, exponent = at - start, 0
        if at < end and fetch(data, at) == _POINT:
            point, all_zeros = at, digits == 1 and fetch(data, start) == _ZERO
            at += 1
            while all_zeros and at < end - 1 and fetch(data, at) == _ZERO:
                at, digits = at + 1, 0
            mantissa, stop = _digits(data, at, end, mantissa)
            at, digits, exponent = stop, digits + stop - at, point + 1 - stop
        if at + 2 < end <= at + 5 and data[at] | _LOWER_CASE == _E:
            sign = data[at + 1]
            if sign in (_PLUS, _MINUS):
                power, at = _digits(data, at + 2, end, np.uint64(0))
                exponent += -int(np.int64(power)) if sign == _MINUS else int(np.int64(power))
        mantissas[row] = mantissa
        exponents[row] = exponent if at == end and 0 < digits <= 19 else UNPARSED
