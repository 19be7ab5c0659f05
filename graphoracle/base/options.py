"""Checks on the numbers that users pass as options."""

import numbers

from graphoracle.base.errors import InputError


def check_number(name: str, value: object, least: float, whole: bool = False) -> None:
    """Refuse anything but None or a number from `least` upwards."""
    expected = numbers.Integral if whole else numbers.Real
    if value is not None and not (isinstance(value, expected) and float(value) >= least):
        what = "a whole number" if whole else "a number"
        raise InputError(f"{name} must be {what} of at least {least:g}, not {value!r}")
