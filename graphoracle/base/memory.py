"""How much memory is left, so that a request that cannot fit is refused before it starts."""

from graphoracle.base import cgroups
from graphoracle.base.errors import TooLargeError

_ALWAYS_FITS = 32 << 20


def available_memory() -> int:
    """Return the bytes this process may still take, within its control groups and its ulimits."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available, cgroups.memory_room()]
    if psutil.LINUX:
        for resource, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            limit, _ = process.rlimit(resource)
            if limit != psutil.RLIM_INFINITY:
                room.append(limit - taken)
    return max(0, int(min(room)))


def fits_in_memory(size: float) -> bool:
    return size <= _ALWAYS_FITS or size <= available_memory()


def require_memory(size: float, what: str, advice: str) -> None:
    if not fits_in_memory(size):
        raise TooLargeError(
            f"{what} needs about {format_bytes(size)} of memory, and "
            f"{format_bytes(available_memory())} is free: {advice}"
        )


def format_bytes(size: float) -> str:
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size:.0f} bytes"


def format_excess(size: float, limit: float) -> str:
    """Format a size above a limit, so that rounding does not make the two look equal."""
    text = format_bytes(size)
    return f"just over {text}" if text == format_bytes(limit) else text
