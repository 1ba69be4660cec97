"""How a model's covariates are named."""

from dataclasses import dataclass

from pipefail_core.basics.errors import InputError
from pipefail_core.network import Network
from pipefail_core.network.attributes import column_label, find_column, is_numeric, parse_edges

FORMS = ("number", "log", "bins", "category")


DEFAULT_COVARIATES = ("log_length", "log_diameter")


WITH_MATERIAL = ("material", *DEFAULT_COVARIATES)


AUTOMATIC = "auto"
"""Stands for every further column that is safe to use."""
_ALIASES = {"log_length": "log:length", "log_diameter": "log:diameter"}


@dataclass(frozen=True)
class Covariate:
    """Written `COLUMN`, `log:COLUMN`, `bins:COLUMN[:EDGE/EDGE]` or `category:COLUMN[:REFERENCE]`."""

    spec: str
    column: str
    form: str
    argument: str = ""

    @classmethod
    def parse(cls, spec: str, network: Network) -> "Covariate":
        text = _ALIASES.get(spec, spec)
        form, _, rest = text.partition(":")
        if form not in FORMS or text in network.other_columns:
            column = find_column(text, network)
            return cls(spec, column, "number" if is_numeric(network, column) else "category")
        name, _, argument = (rest, "", "") if rest in network.other_columns or ":" not in rest else rest.rpartition(":")
        column = find_column(name, network)
        if form != "category" and not is_numeric(network, column):
            raise InputError(
                f"'{column}' holds text, so it can only be used as categories. Use it so, or mend its values.",
                f"--covariates {column}",
            )
        return cls(spec, column, form, argument)

    @property
    def label(self) -> str:
        return column_label(self.column)

    @property
    def edges(self) -> tuple[float, ...]:
        return parse_edges(self.argument, f"The classes of {self.label}")
