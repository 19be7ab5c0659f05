"""Runs chunks of work on a Dask cluster, as `Work.map` runs them on threads."""

import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from graphoracle.base.errors import GraphOracleError, import_extra
from graphoracle.base.work import Item, Result, Shared, in_order


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """Yield a client for a scheduler's address; a client, or None, passes through."""
    if not isinstance(client, str):
        yield client
        return
    distributed = import_extra("distributed", "dask")
    try:
        connection = distributed.Client(client, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GraphOracleError(f"cannot reach a Dask scheduler at {client}: {error}") from error
    with connection:
        yield connection


@dataclass
class DaskWorkers:
    client: Any

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, chunks: Sequence[Item]
    ) -> Iterator[Result]:
        # Scattered data dies with its workers. The result of a task can be made again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            remote = self.client.submit(pickle.loads, pickle.dumps(shared), pure=False)
        threads = sum(self.client.nthreads().values())
        return in_order(self.client, function, remote, chunks, window=2 * threads + 2)
