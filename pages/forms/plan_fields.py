"""Controls that each show and set one field of the visit's `scenario` or `costs`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from streamlit.delta_generator import DeltaGenerator

from pages.shell.visit import Visit
from pages.shell.widgets import mirror
from pipefail_core.basics.amounts import parse_amount
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits.glossary import Glossary


def bound(
    visit: Visit, whole: str, name: str, shown: Any, inward: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """Arguments for such a widget. A value that is refused leaves the field as it was, and the page says why."""

    def change(value: Any) -> None:
        try:
            setattr(visit, whole, replace(getattr(visit, whole), **{name: inward(value)}))
        except InputError as error:
            visit.refused["plan"] = error.message

    return mirror(f"{whole}_{name}", shown, change)


def scaled_input(place: DeltaGenerator, visit: Visit, whole: str, name: str, label: str, factor: float = 1) -> None:
    """A number that is shown multiplied by `factor`."""
    shown = round(float(getattr(getattr(visit, whole), name) * factor), 6)
    place.number_input(
        label, 0.0, step=1.0, format="%g", **bound(visit, whole, name, shown, lambda value: value / factor)
    )


def money_input(place: DeltaGenerator, visit: Visit, name: str, label: str, **options: Any) -> None:
    """A sum of the costs. A box for numbers would drop the letter of 12k, and take it for 12."""
    shown = f"{getattr(visit.costs, name):,.12g}"
    place.text_input(label, **options, **bound(visit, "costs", name, shown, parse_amount))


def pick_kind(place: DeltaGenerator, visit: Visit, whole: str, name: str, label: str, none: str, help_: str) -> None:
    """A (column, value) of the inventory, or None."""
    now = getattr(getattr(visit, whole), name)
    kinds = {none: None} | {
        f"{column} = {value}": (column, value) for column, value in (*filter(None, [now]), *visit.kinds_of_pipe)
    }
    shown = next(text for text, kind in kinds.items() if kind == now)
    place.selectbox(
        label,
        kinds,
        format_func=Glossary.of(visit.network).text,
        help=help_,
        **bound(visit, whole, name, shown, kinds.__getitem__),
    )
