"""The valves, customers and sources of a simulated town, placed on the mains that it has in service."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from pipefail_core.basics.arrays import Floats, Ints, Mask

_VALVED_ENDS = 0.62
_VALVE_SETBACK_M = 3.0
_CLOSED_ON_LOOPS, _ON_SERVICES = 0.02, 0.06
_CUSTOMERS_A_KM = 32.0
_HOUSE_SETBACK_M = (8.0, 16.0)
# One of each for so many pipes.
_CRITICAL = {"Hospital": 7000, "Care home": 2500, "School": 1500}


class Fittings(NamedTuple):
    """Each row stands on a `pipe` (a row of the town's pipes), at the share `along` of its length, and `aside_m`
    to its left."""

    valves: pd.DataFrame
    customers: pd.DataFrame
    sources: pd.DataFrame


def fit_out(rng: np.random.Generator, pipes: pd.DataFrame) -> Fittings:
    """Customers live only where water arrives, and no closed valve cuts anybody off."""
    mains = pipes[pipes["removed"].isna()]
    corners = mains[["x0", "y0", "x1", "y1"]].to_numpy().reshape(-1, 2).round(3)
    ends = pd.factorize(corners[:, 0] + 1j * corners[:, 1])[0].reshape(-1, 2)
    graph = sparse.coo_array((np.arange(1.0, len(mains) + 1), tuple(ends.T)), shape=(ends.max() + 1,) * 2)
    part = csgraph.connected_components(graph, directed=False)[1][ends[:, 0]]
    fed = part == np.bincount(part).argmax()
    closes_a_loop = np.ones(len(mains), bool)
    closes_a_loop[csgraph.minimum_spanning_tree(graph).data.astype(int) - 1] = False
    return Fittings(_valves(rng, mains, ends, closes_a_loop), _customers(rng, mains[fed]), _sources(mains[fed]))


def _valves(rng: np.random.Generator, mains: pd.DataFrame, ends: Ints, closes_a_loop: Mask) -> pd.DataFrame:
    """Line valves stand a little back from junctions. Some arms have none, so a shutdown can take several blocks."""
    at_junction = np.bincount(ends.ravel())[ends] >= 3
    row, end = np.nonzero(at_junction & (rng.random(ends.shape) < _VALVED_ENDS))
    setback = np.minimum(_VALVE_SETBACK_M / mains["length"].to_numpy()[row], 1 / 3)
    closed = closes_a_loop[row] & (end == 0) & (rng.random(len(row)) < _CLOSED_ON_LOOPS)
    line = _places(mains.index[row], np.where(end, 1 - setback, setback))
    served = mains.index[rng.random(len(mains)) < _ON_SERVICES]
    return pd.concat(
        [
            line.assign(function="Main", position=np.where(closed, "Closed", "Open")),
            _places(served, rng.uniform(0.4, 0.6, len(served))).assign(function="Service", position="Open"),
        ],
        ignore_index=True,
    )


def _customers(rng: np.random.Generator, mains: pd.DataFrame) -> pd.DataFrame:
    """The old centre is about three times as dense as the edge."""
    expected = _CUSTOMERS_A_KM * mains["length"] / 1000 * (1.5 - mains["growth"])
    pipe = mains.index.repeat(rng.poisson(expected))
    aside = rng.choice([-1, 1], len(pipe)) * rng.uniform(*_HOUSE_SETBACK_M, len(pipe))
    kind = rng.choice(np.array(["Residential", "Commercial"], object), len(pipe), p=[0.92, 0.08])
    critical = np.repeat(list(_CRITICAL), [1 + len(mains) // pipes for pipes in _CRITICAL.values()])[: len(pipe)]
    kind[rng.choice(len(pipe), len(critical), replace=False)] = critical
    return _places(pipe, rng.uniform(0.1, 0.9, len(pipe)), aside).assign(kind=kind)


def _sources(mains: pd.DataFrame) -> pd.DataFrame:
    """On trunk mains, on opposite sides of the town."""
    inner = mains[mains["main"] & (mains["growth"] < 0.6)]
    east = (inner if len(inner) else mains)["x0"]
    places = _places(pd.Index([east.idxmin(), east.idxmax()]), np.full(2, 0.5))
    return places.assign(kind=["Treatment works", "Reservoir"])


def _places(pipe: pd.Index, along: Floats, aside_m: Floats | float = 0.0) -> pd.DataFrame:
    return pd.DataFrame({"pipe": pipe, "along": along, "aside_m": aside_m})
