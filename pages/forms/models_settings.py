"""The controls for any model's settings, built from what the model says of itself."""

from typing import Any

import streamlit as st

from pages.shell.widgets import plain
from pipefail_core.basics.wording import capital
from pipefail_core.exhibits.glossary import Glossary
from pipefail_core.models.base import Model
from pipefail_core.models.covariates import AUTOMATIC, Covariate
from pipefail_core.models.options import Option
from pipefail_core.network import Network, attributes

_FORMS = {"number": "as it is", "log": "its logarithm", "bins": "in classes", "category": "as categories"}
_MOST_GROUPS = 60


def model_settings(kind: type[Model], network: Network) -> dict[str, Any]:
    default = kind()
    settings: dict[str, Any] = {}
    if kind.takes("covariates"):
        settings["covariates"] = _covariates(default, network)
    grid = st.columns(3)
    if kind.takes("by"):
        groups = [None, *(name for name in attributes.columns(network) if not attributes.is_numeric(network, name))]
        settings["by"] = grid[0].selectbox(
            "Separate groups by",
            groups,
            groups.index(default.setting("by")),
            lambda name: name or "nothing",
            help="Each group gets its own fit. A group with few breaks is pooled with the one most like it.",
            key=f"{kind.name}_by",
            persist_state="session",
        )
    for at, (name, option) in enumerate(kind.options().items(), 1 if kind.takes("by") else 0):
        with grid[at % 3]:
            settings[name] = _control(option, getattr(default, name), f"{kind.name}_{name}")
    return settings


def _covariates(default: Model, network: Network) -> tuple[str, ...]:
    if default.picks_columns:
        offered = {AUTOMATIC: "all that look safe"} | {name: name for name in network.other_columns}
        help_ = (
            "Length, diameter, laying year and breaks are always used. "
            "A column made from the breaks is never picked for you."
        )
        key = f"{default.name}_covariates"
        return tuple(
            st.multiselect(
                "Further columns",
                offered,
                [AUTOMATIC],
                offered.__getitem__,
                help=help_,
                key=key,
                persist_state="session",
            )
        )
    defaults = (Covariate.parse(spec, network) for spec in default.setting("covariates"))
    usual = {covariate.column: covariate for covariate in defaults}
    picked = st.multiselect(
        "Factors that may explain breaks",
        attributes.columns(network),
        list(usual),
        lambda column: capital(Glossary.of(network).text(attributes.column_label(column))),
        help="Any column of the inventory. Leave out scores that were themselves worked out from the breaks.",
        key=f"{default.name}_covariates",
        persist_state="session",
    )
    grid, specs = st.columns(3), []
    for at, column in enumerate(picked):
        with grid[at % 3]:
            specs.append(
                _form(usual.get(column) or Covariate.parse(column, network), network, f"{default.name}_{column}")
            )
    return tuple(specs)


def _form(usual: Covariate, network: Network, key: str) -> str:
    shared: dict[str, Any] = {"persist_state": "session"}
    form, argument, label = usual.form, "", plain(usual.label)
    if attributes.is_numeric(network, usual.column):
        help_ = "A logarithm suits sizes; classes suit an effect that rises and then falls."
        form = st.selectbox(
            f"Use {label}",
            _FORMS,
            list(_FORMS).index(form),
            _FORMS.__getitem__,
            key=f"form_{key}",
            help=help_,
            **shared,
        )
    if form == "bins":
        help_ = "In metres, millimetres or years, with slashes, as in 100/200. Empty: four classes of equal size."
        argument = st.text_input(f"Class limits of {label}", key=f"edges_{key}", help=help_, **shared)
    if form == "category":
        levels = attributes.as_labels(attributes.values(network, usual.column)).value_counts().index[:_MOST_GROUPS]
        argument = st.selectbox(
            f"Compare {label} against",
            ["", *levels],
            format_func=lambda level: level or "the one with most breaks",
            help="The reference category.",
            key=f"reference_{key}",
            **shared,
        )
    if form == usual.form and not argument:
        return usual.spec
    return usual.column if form == "number" else ":".join(filter(None, (form, usual.column, argument)))


def _control(option: Option, default: Any, key: str) -> Any:
    shared: dict[str, Any] = {"help": option.help, "key": key, "persist_state": "session"}
    if option.choices and not option.limits:
        names = list(option.choices)
        return st.selectbox(option.label, names, names.index(default), option.choices.__getitem__, **shared)
    if option.limits and not option.choices:
        return st.number_input(option.label, *option.limits, default, **shared)
    return st.text_input(option.label, f"{default:g}" if isinstance(default, float) else str(default), **shared)
