"""Who loses water when each of the inventory's pipes is shut off, from whatever layers a study has."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.wording import count, number, percent
from pipefail_core.consequence.drawn.faults import faults_at, review
from pipefail_core.consequence.drawn.mains import Mains, inventory_of, stated_lengths, with_joins
from pipefail_core.consequence.drawn.placing import Placing
from pipefail_core.consequence.epanet.links import matched_to, topology_of_model
from pipefail_core.consequence.graph.isolation import Isolation, isolate
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.intake.layers.picking import NOUNS, Layer, layers_named, own_layer, position_headers
from pipefail_core.intake.layers.proposals import Kinds, without_names
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources

__all__ = ["Kinds", "Offers", "Outages", "anonymous", "find_outages"]

_SECONDS_A_DAY = 86_400
_LEAST_MATCHED = 0.5


@dataclass(frozen=True)
class Offers:
    """What the user can choose among.

    `mains`, `valves` and `customers` give, for each column that sorts the rows into kinds, the rows with each value.
    `count_columns` and `pipe_count_columns` are the columns of the customers and of the mains that could be counts.
    """

    mains: Kinds = field(default_factory=dict)
    valves: Kinds = field(default_factory=dict)
    customers: Kinds = field(default_factory=dict)
    count_columns: tuple[str, ...] = ()
    pipe_count_columns: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outages:
    """What the layers say of each pipe's shutdown.

    Attributes:
        isolation: The segments.
        pipes: The columns of `isolation.pipes`, with the inventory's ids in the column `pipe_id`.
        customers_out: By pipe id, the customers without water, with critical ones weighted. It is NaN for a pipe
            that has no line, and None if there are no customers or the finding is not `sound`.
        drawn_as: By the inventory's pipe id, the id under which `isolation` knows that pipe.
        mains: The inventory's lines, or None where there is only a hydraulic model.
        choices: The choices as used, with the proposals filled in.
        offers: What the user can choose among.
        faults: What did not connect: its `kind` in words, `x` and `y` in the mains' coordinates, and `pipe_id`.
        notes: Sentences on what was assumed or looks odd.
        sound: False if the network is too broken for its segments to mean anything. The first note then says why.
    """

    isolation: Isolation
    pipes: pd.DataFrame
    customers_out: pd.Series | None
    drawn_as: pd.Series
    mains: Mains | None = None
    choices: LayerChoices
    offers: Offers
    faults: pd.DataFrame
    notes: tuple[str, ...]
    sound: bool


def find_outages(
    sources: Sources, choices: Choices, layer_choices: LayerChoices, intake: Intake | None = None
) -> Outages | None:
    """None without valves or a hydraulic model. Raises `InputError` for a layer that cannot be used."""
    if sources.epanet:
        return _from_model(sources, choices, layer_choices, intake)
    layers = _layers(sources, choices, intake)
    if "valves" not in layers or not sources.pipes:
        return None
    placing = Placing(layers, layer_choices)
    drawing = placing.drawing(placing.mains(_inventory(sources, choices, intake), choices, intake))
    isolation = isolate(drawing.topology(placing.loads(drawing)))
    found, ids = review(drawing, isolation, layer_choices), isolation.topology.pipe_ids
    return Outages(
        isolation=isolation,
        pipes=isolation.pipes,
        customers_out=None if found.grave else _customers_out(isolation.pipes, layer_choices),
        drawn_as=pd.Series(ids, pd.Index(ids, name="pipe_id")),
        mains=drawing.mains,
        choices=placing.choices,
        offers=Offers(**placing.offers),
        faults=_stacked([*found.faults, *placing.faults]),
        notes=(*found.grave, *placing.notes, *found.notes, *_unfed(isolation)),
        sound=not found.grave,
    )


def anonymous(sources: Sources, choices: Choices, layer_choices: LayerChoices, intake: Intake | None) -> Sources:
    """The same sources, but no layer of customers has a column that could name anybody."""
    own = [table for table in layers_named(_spare(sources, choices, intake), "customers") if position_headers(table)]
    return replace(
        sources,
        pipes=tuple(without_names(table, layer_choices) if table in own else table for table in sources.pipes),
        customers=sources.customers and without_names(sources.customers, layer_choices),
    )


def _spare(sources: Sources, choices: Choices, intake: Intake | None) -> list[Table]:
    """The tables of the inventory's file that are neither the inventory nor the log."""
    if len(sources.pipes) < 2:
        return []
    used = intake.files if intake else [inventory_of(sources, choices, None).name]
    return [table for table in sources.pipes if table.name not in used]


def _layers(sources: Sources, choices: Choices, intake: Intake | None) -> dict[str, Layer]:
    spare = _spare(sources, choices, intake)
    layers = {kind: Layer(given) if (given := getattr(sources, kind)) else own_layer(spare, kind) for kind in NOUNS}
    return {kind: layer for kind, layer in layers.items() if layer}


def _inventory(sources: Sources, choices: Choices, intake: Intake | None) -> Table:
    return with_joins(inventory_of(sources, choices, intake), sources, choices)


def _from_model(sources: Sources, choices: Choices, layer_choices: LayerChoices, intake: Intake | None) -> Outages:
    """Without an inventory, the pipes are the model's own."""
    assert sources.epanet is not None
    name, isolation = sources.epanet.name, isolate(topology_of_model(sources.epanet))
    ids, placing, grave = isolation.topology.pipe_ids, Placing({}, layer_choices), list[str]()
    pipes, drawn_as = isolation.pipes, pd.Series(ids, pd.Index(ids, name="pipe_id"))
    placing.notes += isolation.topology.notes
    mains = placing.mains(_inventory(sources, choices, intake), choices, intake) if sources.pipes else None
    if mains:
        shapes = mains.shapes[np.unique(mains.row_pipe, return_index=True)[1]]
        known = pd.DataFrame({"pipe_id": mains.ids, "length_m": _lengths(mains, shapes, choices, intake)})
        drawn_as = matched_to(isolation, known, shapes, mains.crs).dropna().rename_axis("pipe_id")
        pipes = pipes.set_index("pipe_id").reindex(drawn_as.reindex(mains.ids)).set_axis(mains.ids)
        pipes = pipes.rename_axis("pipe_id").reset_index()
        told = f"Of {count(len(mains.ids), 'main')}, {len(drawn_as):,} were found in {name}."
        if len(drawn_as) < _LEAST_MATCHED * min(len(mains.ids), len(ids)):
            grave.append(f"{told} That is too few. Export the model with the inventory's ids, or in its coordinates.")
        else:
            placing.notes.append(told)
    if any(getattr(sources, kind) for kind in NOUNS) or layer_choices.picked_sources:
        placing.notes.append(f"The valves, demands and sources are those of {name}, so the layers are not used.")
    if intake and isolation.has_load:
        placing.notes.append(
            f"In the cost of a break, one customer stands for {number(layer_choices.litres_a_day)} litres a day of "
            "the model's demand."
        )
    return Outages(
        isolation=isolation,
        pipes=pipes,
        customers_out=None if grave else _customers_out(pipes, layer_choices),
        drawn_as=drawn_as,
        mains=mains,
        choices=placing.choices,
        offers=Offers(**placing.offers),
        faults=_stacked([]),
        notes=(*grave, *placing.notes, *_unfed(isolation)),
        sound=not grave,
    )


def _lengths(mains: Mains, shapes: np.ndarray, choices: Choices, intake: Intake | None) -> Floats:
    """In any one unit, as only their order is compared with the model's."""
    if intake:
        return intake.network.pipes.set_index("pipe_id")["length_m"].reindex(mains.ids).to_numpy(float)
    return stated_lengths(mains, choices) if pd.isna(shapes).all() else shapely.length(shapes)


def _customers_out(pipes: pd.DataFrame, choices: LayerChoices) -> pd.Series | None:
    if "customers_out" in pipes:
        customers = pipes["customers_out"] + (choices.critical_weight - 1) * pipes["critical_out"]
    elif "demand_lost_lps" in pipes:
        customers = pipes["demand_lost_lps"] * _SECONDS_A_DAY / choices.litres_a_day
    else:
        return None
    return pd.Series(customers.to_numpy(float), pd.Index(pipes["pipe_id"]), name="customers_out")


def _unfed(isolation: Isolation) -> list[str]:
    if not isolation.link_unfed.any():
        return []
    length = isolation.topology.link_length_m
    return [
        f"Of the mains' length, {percent(length[isolation.link_unfed].sum() / length.sum())} has no path to a source. "
        "There, only those inside a segment are counted. Check for a missing source, a gap or a closed valve."
    ]


def _stacked(faults: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(faults, ignore_index=True) if faults else faults_at("", np.empty((0, 2)))
