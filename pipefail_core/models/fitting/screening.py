"""Choose the further inventory columns that a flexible model may use unasked."""

import re
from typing import NamedTuple

from pipefail_core.basics.wording import listing
from pipefail_core.models.covariates import AUTOMATIC, Covariate
from pipefail_core.models.fitting.identifiers import holds_ids, named_like_an_id
from pipefail_core.models.leaks import leak_in, leak_in_whole_log, leak_warning
from pipefail_core.network import Network, attributes

MOST_LEVELS = 30
_MOST_COLUMNS = 15
_FEWEST_MARKED = 20
# Names of things that are written after a break or because of one.
_UNSAFE = re.compile(
    r"condition|score|grade|risk|break|burst|fail|leak|repair|priorit|renew|replac|rehab|lin(ed|ing)|status|remain"
    r"|date|year|updat|edit|casse|fuite|etat|état|rotura|avaria|estado|schaden|zustand|\b[pl]of\b",
    re.IGNORECASE,
)


class Screened(NamedTuple):
    """The `columns` to use, `notes` on those left out for their values, and `warnings` of those that were named."""

    columns: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def screen_columns(network: Network, specs: tuple[str, ...], by: str | None) -> Screened:
    """The columns that `specs` name and, if 'auto' is among them, every other that is safe and could help."""
    asked = dict.fromkeys(Covariate.parse(spec, network).column for spec in specs if spec != AUTOMATIC)
    named = [name for name in asked if name in network.other_columns and name != by]
    warnings = [leak_warning(network, name) or _id_warning(network, name) for name in named]
    warnings.append(by and leak_warning(network, by))
    offered = [name for name in network.other_columns if AUTOMATIC in specs and name not in (*named, by)]
    picked, notes = _pick(network, offered)
    return Screened((*named, *picked), tuple(notes), tuple(filter(None, warnings)))


def _pick(network: Network, offered: list[str]) -> tuple[list[str], list[str]]:
    picked, ids, notes, places_left = [], [], [], _MOST_COLUMNS
    for name in offered:
        if not places_left or not _could_help(network, name):
            continue
        if holds_ids(network, name):
            ids.append(name)
            continue
        seen_here = leak_in(network, name)
        # A column that only the whole log condemns keeps its place, so the years to come can let no other in.
        places_left -= not seen_here
        if reason := leak_in_whole_log(network, name) or seen_here:
            notes.append(f"{name} was left out, as it was probably written after the breaks: {reason}.")
        else:
            picked.append(name)
    if ids:
        notes.append(f"Left out, as the values look like ids or coordinates: {listing(ids, most=20)}.")
    return picked, notes


def _could_help(network: Network, name: str) -> bool:
    if name in network.places or _UNSAFE.search(name) or named_like_an_id(name):
        return False
    cells, numeric = network.pipes[name], attributes.is_numeric(network, name)
    levels, filled = cells.nunique(), cells.count()
    if levels == 1:
        # A tick that is blank elsewhere.
        return not numeric and min(filled, len(cells) - filled) >= _FEWEST_MARKED
    return filled >= len(cells) / 2 and (numeric or levels <= MOST_LEVELS)


def _id_warning(network: Network, name: str) -> str | None:
    if not holds_ids(network, name):
        return None
    return (
        f"The values of {name} look like ids or coordinates. These cause no breaks, but can show which records were "
        "edited after a repair. Leave it out, unless it measures something."
    )
