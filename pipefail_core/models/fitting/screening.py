"""Choose the further inventory columns that a flexible model may use unasked."""

import re

from pipefail_core.models.covariates import AUTOMATIC, Covariate
from pipefail_core.models.leaks import telling
from pipefail_core.network import Network, attributes

MOST_LEVELS = 30
_MOST_COLUMNS = 15
_TOO_TELLING = 0.7
# Names of ids, and of things that are written after a break or because of one.
_UNSAFE = re.compile(
    r"(?i:condition|score|grade|risk|break|burst|fail|leak|repair|priorit|renew|replac|rehab|lin(ed|ing)|status|remain"
    r"|date|year|updat|edit|casse|fuite|etat|état|rotura|avaria|estado|schaden|zustand|\b[pl]of\b|_id$|\bid$|^f?id$|objectid)|ID$|Id$"
)


def further_columns(network: Network, specs: tuple[str, ...], by: str | None) -> tuple[str, ...]:
    """The columns that `specs` name and, if 'auto' is among them, every other that is safe and could help."""
    named = [Covariate.parse(spec, network).column for spec in specs if spec != AUTOMATIC]
    if AUTOMATIC in specs:
        named += [name for name in network.other_columns if _could_help(network, name)][:_MOST_COLUMNS]
    return tuple(name for name in dict.fromkeys(named) if name in network.other_columns and name != by)


def _could_help(network: Network, name: str) -> bool:
    if name in network.places or _UNSAFE.search(name):
        return False
    cells = network.pipes[name].iloc[:: 1 + len(network.pipes) // 50_000]
    levels = cells.nunique()
    if levels < 2 or cells.notna().mean() < 0.5 or (levels > MOST_LEVELS and not attributes.is_numeric(network, name)):
        return False
    return telling(network, name) < _TOO_TELLING
