"""Replaces a file all at once, and only if it is ours to replace."""

import os
import re
import secrets
import socket
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from graphoracle.base.errors import OracleFileError
from graphoracle.store.format import TABLES, Header


def check_oracle_target(path: Path, force: bool) -> None:
    """Refuse a target that cannot be written, or that holds anything but an oracle."""
    with write_errors(path):
        check_writable(path)
        if force or not path.exists() or path.stat().st_size == 0:
            return
        if not Header.read(path).is_oracle:
            raise OracleFileError(
                f"{path} exists and is not an oracle: choose another name, or pass --force"
            )
        if added := _added_tables(path):
            raise OracleFileError(
                f"{path} holds other tables or views beside its oracle ({', '.join(added)}): "
                "choose another name, or pass --force"
            )


def check_writable(path: Path) -> None:
    folder = path.resolve().parent
    if path.exists() and not path.is_file():
        raise OracleFileError(f"cannot write {path}: it is not a regular file")
    if not folder.is_dir():
        raise OracleFileError(f"cannot write {path}: there is no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise OracleFileError(f"cannot write {path}: the folder {folder} is read-only")


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise OracleFileError(f"cannot write {path}: {cause}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a new path beside `path`, and rename it over `path` if the block succeeds."""
    target = path.resolve()
    host = zlib.crc32(socket.gethostname().encode())
    prefix = f".{target.name[:50]}.{host:08x}-"
    partial = target.with_name(f"{prefix}{os.getpid()}-{secrets.token_hex(4)}.partial")
    with write_errors(path):
        _remove_abandoned(target.parent, prefix)
        try:
            yield partial
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def _remove_abandoned(folder: Path, prefix: str) -> None:
    """Delete what killed processes of this host left behind."""
    import psutil

    pattern = re.compile(re.escape(prefix) + r"(\d+)-[0-9a-f]{8}\.partial")
    with suppress(OSError):
        for path in folder.iterdir():
            if (match := pattern.fullmatch(path.name)) and not psutil.pid_exists(int(match[1])):
                path.unlink()


def connect_read_only(path: Path) -> sqlite3.Connection:
    # An oracle file never changes, so it needs no locks and no journal beside it.
    uri = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
    return sqlite3.connect(uri, uri=True, check_same_thread=False)


def _added_tables(path: Path) -> list[str]:
    with suppress(sqlite3.Error, UnicodeError), closing(connect_read_only(path)) as connection:
        names = connection.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        return sorted(n for (n,) in names if n not in TABLES and not n.startswith("sqlite_"))
    return []  # a damaged oracle may be replaced
