"""What can be done to a pipe: renew it, fit anodes or line it. Each has a price, a life and an effect."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Mask
from pipefail_core.network import PIPE_COLUMNS
from pipefail_core.network.materials import families_mentioned
from pipefail_core.planning.costs import Costs, diameters, rows_where
from pipefail_core.planning.scenario import ANODES, LINING, RENEWAL

_LONGEST_LIFE = 500
_CORRODES = ("cast iron", "ductile iron", "steel")
_CAN_BE_LINED = (*_CORRODES, "asbestos cement", "concrete")
_SAYS_DONE = {
    ANODES: re.compile(r"(?i)anod|cathod|kathod|cat[oó]dic|(^|[^a-z])cp([^a-z]|$)"),
    LINING: re.compile(r"(?i)(^|[^a-z])(re)?lin(ed|ing|er)|rehab|cipp|chemis|gain[eé]|revesti|auskleid"),
}
_NOT_DONE = re.compile(r"(?i)|n|no|non|nein|n[aã]o|none|false|0(\.0)?|un\w+|not .*|n/?a|aucune?|keine?|sin .*|[-?x]+")


@dataclass(frozen=True, eq=False)
class Action:
    """The arrays have a row for each pipe in service: its `price` without set-up, and whether the action `suits` it.

    For `life` years the action `removes` that share of the pipe's breaks. If it is `as_new`, a new pipe's take their
    place. A pipe that it does not suit is left alone, so its price and that share are zero.
    """

    name: str
    life: int
    price: Floats
    removes: Floats
    as_new: bool
    suits: Mask


def actions_for(pipes: pd.DataFrame, costs: Costs, treatments: tuple[str, ...]) -> list[Action]:
    """Renewal comes first."""
    price, everywhere = costs.renewing(pipes), np.ones(len(pipes))
    actions = [Action(RENEWAL, min(round(costs.life), _LONGEST_LIFE), price, everywhere, True, everywhere > 0)]
    if ANODES in treatments:
        suits = _of_family(pipes, _CORRODES) & ~_already_done(pipes, ANODES)
        if costs.anode_soil:
            suits &= rows_where(pipes, *costs.anode_soil)
        each = costs.anode_price * pipes["length_m"].to_numpy()
        actions.append(Action(ANODES, round(costs.anode_life), each * suits, costs.anode_effect * suits, False, suits))
    if LINING in treatments:
        chosen = [rows_where(pipes, "material", name) for name in costs.lining_materials]
        suits = np.any(chosen, axis=0) if chosen else _of_family(pipes, _CAN_BE_LINED)
        least, most = costs.lining_sizes
        suits &= (least <= diameters(pipes)) & (diameters(pipes) <= most) & ~_already_done(pipes, LINING)
        each = costs.lining_share * price
        actions.append(Action(LINING, round(costs.lining_life), each * suits, everywhere * suits, True, suits))
    return actions


def _of_family(pipes: pd.DataFrame, families: tuple[str, ...]) -> Mask:
    names = [
        name for name in pipes["material"].unique() if (named := families_mentioned(name)) and named <= set(families)
    ]
    return pipes["material"].isin(names).to_numpy(copy=True)


def _already_done(pipes: pd.DataFrame, treatment: str) -> Mask:
    """A column named after the treatment says so with any value but a blank or a no: a yes, a date or a kind."""
    done = np.zeros(len(pipes), bool)
    for name, cells in pipes.items():
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
        if name not in PIPE_COLUMNS and _SAYS_DONE[treatment].search(words):
            values = [value for value in cells.dropna().unique() if not _NOT_DONE.fullmatch(str(value).strip())]
            done |= cells.isin(values).to_numpy()
    return done
