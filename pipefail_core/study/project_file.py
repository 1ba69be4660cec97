"""The project file: a whole study as a zip of JSON and Parquet. docs/project-file.md describes the format."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import Units
from pipefail_core.basics.writing import zip_bytes
from pipefail_core.consequence.finding import anonymous
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files import archives
from pipefail_core.intake.files.reading import read_content
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.intake.layers.picking import layers_named, position_headers
from pipefail_core.intake.layers.proposals import without_names
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources
from pipefail_core.models.base import Fitted, Model
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.scenario import Scenario
from pipefail_core.study.encoding import Decoder, Encoder, Unknown
from pipefail_core.study.kept_backtests import Trial
from pipefail_core.study.report_settings import ReportSettings
from pipefail_core.study.study import KeptFit, Study, UnreadFit

SUFFIX = ".pipefail"
FORMAT = 1
_INDEX, _BACKTESTS = "project.json", "backtests.json"
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, OSError, RecursionError, pyarrow.ArrowException)


class _Part(NamedTuple):
    attribute: str
    kind: Any


# By their keys in the file.
_PARTS = {
    "sources": _Part("sources", Sources),
    "choices": _Part("choices", Choices),
    "intake": _Part("intake", Intake | None),
    "simulated": _Part("simulated", bool),
    "chosen": _Part("chosen", str | None),
    "costs": _Part("costs", Costs),
    "scenario": _Part("scenario", Scenario),
    "scenarios": _Part("scenarios", dict),
    "units": _Part("units", Units),
    "brief": _Part("report_settings", ReportSettings),
    "layers": _Part("layer_choices", LayerChoices),
    "recommended": _Part("recommended", str | None),
}
# What stands for a part in a file that is too old to have it.
_WHEN_ABSENT: dict[str, Any] = {"layers": {"$type": "Layers"}, "recommended": None, "backtests": []}


class DamagedProjectError(InputError):
    """A project that no Pipefail could read, as opposed to one from a newer release."""


def project_bytes(study: Study) -> bytes:
    """Of a layer of customers, only positions, kinds and counts are kept."""
    sources = stored_sources(study.sources, study.choices, study.layer_choices, study.intake)
    index = encoded_study(study, sources, encoder := Encoder())
    # In a member of their own, which older releases pass over without a warning.
    backtests = {_BACKTESTS: json.dumps(trials, allow_nan=False).encode()} if (trials := index.pop("backtests")) else {}
    return zip_bytes({_INDEX: json.dumps(index, indent=1, allow_nan=False).encode(), **backtests, **encoder.tables})


def encoded_study(study: Study, sources: Sources, encoder: Encoder) -> dict[str, Any]:
    """What `project.json` holds, and the `backtests` of the present data. The tables go to the encoder.

    `sources` are the study's `stored_sources`.
    """
    index: dict[str, Any] = {"format": "pipefail", "version": FORMAT}
    parts = {key: getattr(study, part.attribute) for key, part in _PARTS.items()} | {"sources": sources}
    index |= {key: encoder.encode(part) for key, part in parts.items()}
    # Whether a fit is current is stored, and not its digest, which a library's next version may work out otherwise.
    present = study.digest if study.intake else None
    fits = [
        {"name": name, "current": kept.digest == present, "fitted": encoder.encode(kept.fitted)}
        for name, kept in study.fits.items()
    ]
    fits += [
        {"name": name, "current": fit.digest == present, "fitted": encoder.copy(fit.encoded, fit.tables)}
        for name, fit in study.unread_fits.items()
    ]
    trials = study.backtests.of(study.network.digest) if study.intake else []
    return index | {"fits": fits, "backtests": [encoder.encode(trial) for trial in trials]}


def stored_sources(sources: Sources, choices: Choices, layer_choices: LayerChoices, intake: Intake | None) -> Sources:
    """Without the customers' names, even where the choices do not yet tell which table is the inventory."""
    try:
        return anonymous(sources, choices, layer_choices, intake)
    except InputError:
        named = layers_named(sources.pipes, "customers")
        apart = [
            without_names(table, layer_choices) if table in named and position_headers(table) else table
            for table in sources.pipes
        ]
        return replace(anonymous(replace(sources, pipes=()), choices, layer_choices, None), pipes=tuple(apart))


def open_project(path: str | Path) -> Study:
    """Open a `.pipefail` file that the dashboard or `pipefail save` wrote. Nothing is cleaned or fitted again.

    Args:
        path: The project file.

    Returns:
        The study. `network` is its cleaned data. `current_fits` maps names to the fitted models that belong to those
        data, and `chosen` names the one that ranks and plans. `costs` are its `Costs`, `scenario` is its present
        `Scenario`, and `scenarios` maps names to those that were kept. `stale_fits` names the fits that must be
        fitted again, and `notices` tells of anything that a newer Pipefail stored and this one could not use.

    Raises:
        InputError: The file is missing, is damaged, or is in a format that only a newer Pipefail reads.
    """
    return read_project(Path(path).name, read_content(Path(path)))


def read_project(name: str, content: bytes, unfinished: bool = False) -> Study:
    """With `unfinished`, a study whose files have not cleaned yet is read too. Its `intake` is None."""
    decoder = Decoder({})
    with reading(name, decoder):
        with archives.opened(name, content) as archive:
            decoder.tables = dict(archives.members(archive))
        index = json.loads(decoder.tables[_INDEX])
        with suppress(*_DAMAGE):
            index["backtests"] = list(json.loads(decoder.tables[_BACKTESTS]))
        study = decoded_study(index, decoder)
    if study.intake is None and not unfinished:
        raise InputError(f"{name} was saved before its data were complete. Open it in the dashboard, and finish Data.")
    return study


@contextmanager
def reading(name: str, decoder: Decoder) -> Iterator[None]:
    """Whatever goes wrong within is put down to a newer release, or else to damage."""
    try:
        yield
    except (Unknown, *_DAMAGE) as error:
        if isinstance(error, Unknown) or decoder.left_out:
            raise InputError(f"{name} was saved by a newer Pipefail. Update Pipefail to open it.") from error
        message = f"{name} is damaged, or is not a Pipefail project. Open an earlier copy of it."
        raise DamagedProjectError(message) from error


def decoded_study(index: dict[str, Any], decoder: Decoder) -> Study:
    """The reverse of `encoded_study`. Call it within `reading`."""
    if index["format"] != "pipefail" or index["version"] < 1:
        raise ValueError("not a project")
    if index["version"] > FORMAT:
        raise Unknown(f"version {index['version']}")
    decoder.left_out += [f"'{key}'" for key in index if key not in (*_PARTS, "format", "version", "fits", "backtests")]
    index = _WHEN_ABSENT | index
    parts = {part.attribute: decoder.decode(index[key]) for key, part in _PARTS.items()}
    wrong = [key for key, part in _PARTS.items() if not isinstance(parts[part.attribute], part.kind)]
    if wrong or not all(isinstance(scenario, Scenario) for scenario in parts["scenarios"].values()):
        raise TypeError(f"a part of the wrong kind: {wrong}")
    study = Study(**parts, left_out=tuple(dict.fromkeys(decoder.left_out)))
    for entry in index["fits"]:
        name, encoded = str(entry["name"]), entry["fitted"]
        digest = study.digest if entry["current"] and study.intake else ""
        if fitted := _fitted(encoded, decoder):
            study.fits[name] = KeptFit(fitted, digest)
        else:
            study.unread_fits[name] = UnreadFit(_model(encoded, decoder), digest, encoded, decoder.tables)
    if study.intake:
        trials = (_trial(encoded, decoder) for encoded in index["backtests"])
        study.backtests.trials = tuple((study.network.digest, trial) for trial in trials if trial)
    return study


def _trial(encoded: Any, decoder: Decoder) -> Trial | None:
    """One that is not understood in full is left out, and its backtest runs again when it is needed."""
    try:
        trial = replace(decoder, strict=True).decode(encoded)
        _ = [fitted.parameters for fitted in trial.fits]
        return trial if isinstance(trial, Trial) and len(trial.fits) == len(trial.splits) else None
    except (Unknown, *_DAMAGE):
        return None


def _fitted(encoded: Any, decoder: Decoder) -> Fitted | None:
    """None unless all of the fit is understood: a field that was skipped could change its forecasts."""
    try:
        fitted = replace(decoder, strict=True).decode(encoded)
        # A fit that has lost a part fails here, and not on some later page.
        _ = fitted.parameters
    except (Unknown, *_DAMAGE):
        return None
    return fitted


def _model(encoded: Any, decoder: Decoder) -> Model | None:
    """The settings of a fit that cannot be read, as far as this release has them."""
    try:
        model = Decoder(decoder.tables).decode(encoded["model"])
    except (Unknown, *_DAMAGE):
        return None
    return model if isinstance(model, Model) else None
