"""The instance of facility location whose bound is a bound on the oracle."""

import numpy as np

from graphoracle.base.memory import require_memory
from graphoracle.base.options import option
from graphoracle.optimize.landmarks.facility.problem import Problem, make_problem
from graphoracle.optimize.landmarks.scheme import Scheme, Solution
from graphoracle.optimize.landmarks.shortlists import balls_around, list_clients, pilot

_CHEAP_PAIRS = 1.5e7
_LIST_LENGTH = 2.5  # times the mean price
_BYTES_PER_PAIR = 16


def certificate_problem(
    scheme: Scheme, solution: Solution, insist: bool, cut_short: bool
) -> Problem | None:
    """Pose `tz2` with every client and no gap in any list, so that a bound on it is a proof.

    Where the lists would be dear, `insist` pays for them and `cut_short` settles for a weaker
    bound from shorter ones. With neither, there is no instance.
    """
    graph, everyone = scheme.graph, np.ones(scheme.graph.size, np.bool_)
    # A price is what a client pays for its connection and towards its landmark. The mean price
    # is the entries for each node; the few clients of a remote landmark pay more.
    _, cell = scheme.nearest(solution.level == 1)
    towards_landmark = scheme.component_sizes / np.bincount(cell + 1)[cell + 1]
    mean_price = graph.component_sums(solution.sizes) / scheme.component_sizes
    enough = np.maximum(_LIST_LENGTH * mean_price, solution.memberships + 1.5 * towards_landmark)
    balls = balls_around(scheme, everyone, enough)
    trial, scale = pilot(scheme, balls, everyone)
    pairs = len(trial.lists.members) * scale
    if pairs > _CHEAP_PAIRS:
        if insist:
            require_memory(
                pairs * _BYTES_PER_PAIR, "the lower bound", f"leave out {option('certify', True)}"
            )
        elif cut_short:
            balls = balls._replace(most_arcs=int(2 * _CHEAP_PAIRS / graph.size))
        else:
            return None
    found = list_clients(scheme, balls, np.flatnonzero(everyone), "ranks")
    return make_problem(scheme.component_sizes, found.lists, found.totals, found.weight)


def steps_for(scheme: Scheme) -> int:
    """Small components need fewer steps of the volume algorithm, and large graphs afford fewer."""
    return min(100 + 20 * scheme.largest, 800 if scheme.graph.size <= 20_000 else 400)
