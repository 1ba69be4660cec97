"""The controls for any model's settings, built from what the model says of itself."""

from typing import Any

import streamlit as st

from pipefail_core.models.base import Model
from pipefail_core.models.options import Option
from pipefail_core.models.shared import covariates
from pipefail_core.network import Network


def model_settings(kind: type[Model], network: Network) -> dict[str, Any]:
    default = kind()
    settings: dict[str, Any] = {}
    grid = st.columns(3)
    if kind.takes("covariates"):
        settings["covariates"] = _covariates(default, network)
    if kind.takes("by"):
        groups = [
            None,
            *(name for name in covariates.columns(network) if not covariates.is_numeric(network, name)),
        ]
        settings["by"] = grid[0].selectbox(
            "Separate groups by",
            groups,
            groups.index(vars(default)["by"]),
            lambda name: name or "nothing",
            help="Each group gets its own fit. A group with few breaks is pooled with the one most like it.",
            key=f"{kind.name}_by",
            persist_state="session",
        )
    for at, (name, option) in enumerate(kind.options().items(), kind.takes("by")):
        with grid[at % 3]:
            settings[name] = _control(option, getattr(default, name), f"{kind.name}_{name}")
    return settings


def _covariates(default: Model, network: Network) -> tuple[str, ...]:
    labels = {"log_length": "length (logarithm)", "log_diameter": "diameter (logarithm)"}
    labels |= {name: covariates.column_label(name) for name in covariates.columns(network)}
    picked = st.multiselect(
        "Factors that may explain breaks",
        list(labels),
        vars(default)["covariates"],
        labels.__getitem__,
        help="Any column of the inventory. Leave out scores that were themselves worked out from the breaks.",
        key=f"{default.name}_covariates",
        persist_state="session",
    )
    return tuple(picked)


def _control(option: Option, default: Any, key: str) -> Any:
    shared: dict[str, Any] = {"help": option.help, "key": key, "persist_state": "session"}
    if option.choices and not option.limits:
        names = list(option.choices)
        return st.selectbox(option.label, names, names.index(default), option.choices.__getitem__, **shared)
    if option.limits and not option.choices:
        return st.number_input(option.label, *option.limits, default, **shared)
    return st.text_input(option.label, f"{default:g}" if isinstance(default, float) else str(default), **shared)
