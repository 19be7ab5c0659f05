"""The tables of hub labels: each row sorted by the rank of its hubs."""

import numpy as np

from graphoracle.base.arrays import starts_of
from graphoracle.optimize.hubs.labels import Labeller
from graphoracle.tables.layout import Pieces, distance_type


def hub_tables(labeller: Labeller) -> Pieces:
    labels = labeller.packed(labeller.labels.lengths)
    dtype = distance_type(labels.distances.max(), labeller.graph.integral)
    yield "starts", starts_of(labels.lengths)
    yield "ranks", labels.hubs.view(np.uint32)
    yield "distances", labels.distances.astype(dtype, copy=False)
    yield "hubs", labeller.order.astype(np.uint32)
