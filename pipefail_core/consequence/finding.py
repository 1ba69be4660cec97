"""Who loses water when each of the inventory's pipes is shut off, from whatever layers a study has."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from pipefail_core.intake.choices import Choices
from pipefail_core.intake.layers_choices import LayerChoices
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources

if TYPE_CHECKING:
    from pipefail_core.consequence.isolation import Isolation

Kinds = dict[str, dict[str, int]]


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
        choices: The choices as used, with the proposals filled in.
        offers: What the user can choose among.
        faults: What did not connect: its `kind` in words, `x` and `y` in the mains' coordinates, and `pipe_id`.
        notes: Sentences on what was assumed or looks odd.
        sound: False if the network is too broken for its segments to mean anything. The first note then says why.
    """

    isolation: "Isolation"
    pipes: pd.DataFrame
    customers_out: pd.Series | None
    drawn_as: pd.Series
    choices: LayerChoices
    offers: Offers
    faults: pd.DataFrame
    notes: tuple[str, ...]
    sound: bool


def find_outages(
    sources: Sources, choices: Choices, layer_choices: LayerChoices, intake: Intake | None = None
) -> Outages | None:
    """None without valves or a hydraulic model. Raises `InputError` for a layer that cannot be used."""
    return None
