"""A model's settings describe themselves, so that the page and the command need not know them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing


@dataclass(frozen=True)
class Option:
    """`choices` maps each word that is allowed to its label; `limits` bound a number.

    An option with both takes either, and one with neither takes any text.
    """

    label: str
    help: str
    choices: Mapping[str, str] = field(default_factory=dict)
    limits: tuple[float, float] | None = None

    @property
    def whole(self) -> bool:
        return self.limits is not None and isinstance(self.limits[0], int)

    def parse(self, name: str, value: object) -> Any:
        text = str(value).strip()
        if text.lower() in self.choices:
            return text.lower()
        if not self.choices and not self.limits:
            return text
        allowed = list(self.choices)
        if self.limits:
            low, high = self.limits
            allowed.append(f"a {'whole ' if self.whole else ''}number from {low:g} to {high:g}")
            try:
                number = float(text)
            except ValueError:
                number = float("nan")
            if low <= number <= high and (number.is_integer() or not self.whole):
                return int(number) if self.whole else number
        raise InputError(f"{self.label} cannot be '{text}'. Use {listing(allowed, 'or')}.", f"--option {name}=VALUE")


def option(
    default: Any,
    label: str,
    help: str,
    choices: Mapping[str, str] | None = None,
    limits: tuple[float, float] | None = None,
) -> Any:
    """Declare a field of a model as an option."""
    return field(default=default, metadata={"option": Option(label, help, choices or {}, limits)})
