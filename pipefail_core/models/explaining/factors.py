"""Why a pipe stands where it does: its forecast, with one feature at a time made that of a typical pipe."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.models.base import Fitted
from pipefail_core.models.explaining.what_if_pipe import typical_pipe
from pipefail_core.network import Network

_MOST_FACTORS, _LEAST_FACTOR = 5, 1.05


class Factor(NamedTuple):
    """A `feature` of a pipe, the pipe's `value` of it, and by how much that multiplies its breaks per metre.

    For a further column of the inventory, `feature` is 'column' and `column` has its name.
    """

    feature: Literal["breaks", "installed", "length_m", "diameter_mm", "nearby", "column"]
    value: Any = None
    column: str = ""
    multiplier: float = 1.0


def factors(fitted: Fitted, network: Network, pipe_id: str, years: float, surroundings: pd.DataFrame) -> list[Factor]:
    """The features that set the pipe apart from a typical one of its material, strongest first.

    `surroundings` is `fitted.surroundings(network)`, which is the same for every pipe asked about.
    """
    pipes = network.pipes.join(surroundings)
    pipe = pipes[pipes["pipe_id"] == pipe_id].iloc[0]
    alike = (pipes["material"] == pipe["material"]).to_numpy() & network.in_service
    usual = typical_pipe(network.pipes[alike], network.length_m[alike])
    recorded = network.breaks[network.breaks["pipe_id"] == pipe_id]
    # The pipe's breaks must still fall within its life.
    laid = min([usual["installed"], *recorded["date"]])
    trials: list[tuple[Factor, dict[str, object]]] = [
        (Factor("breaks", len(recorded)), {"breaks": False}),
        (Factor("installed", pipe["installed"]), {"installed": laid}),
        (Factor("length_m", pipe["length_m"]), {"length_m": usual["length_m"]}),
        (Factor("diameter_mm", pipe["diameter_mm"]), {"diameter_mm": usual["diameter_mm"]}),
        (Factor("nearby"), surroundings[alike].mean().to_dict()),
        *((Factor("column", pipe[name], name), {name: usual[name]}) for name in fitted.columns),
    ]
    candidates, changes = zip(*trials, strict=True)
    # The first row is the pipe as it is.
    versions: list[dict[str, object]] = [{}, *changes]
    rows = pd.DataFrame([{**pipe, "breaks": True, **change, "pipe_id": str(at)} for at, change in enumerate(versions)])
    breaks = pd.concat([recorded.assign(pipe_id=name) for name in rows.loc[rows.pop("breaks"), "pipe_id"]])
    variants = replace(network, pipes=rows.astype(pipes.dtypes.to_dict()), breaks=breaks)
    rate, *changed = fitted.predict(variants, np.full(len(rows), years)).expected[:, 0] / variants.length_m
    if not rate:
        return []
    multipliers = pd.Series(rate / np.maximum(changed, max(rate, 1e-300) / 1000))
    strength = np.abs(np.log(multipliers.clip(lower=1e-3)))
    strongest = strength[strength >= np.log(_LEAST_FACTOR)].nlargest(_MOST_FACTORS).index
    return [candidates[at]._replace(multiplier=multipliers[at]) for at in strongest]
