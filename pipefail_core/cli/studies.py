"""From the flags to a study and its fit, whether DATA is a utility's files or a saved project."""

from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.cli.flags import DataFlags, ModelFlags
from pipefail_core.cli.output import warn
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files.reading import read_content
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import read_sources
from pipefail_core.models.base import Model
from pipefail_core.study.borrowing import fit_for
from pipefail_core.study.project_file import SUFFIX, open_project
from pipefail_core.study.study import Study


def open_study(data: DataFlags) -> Study:
    """A project is cleaned again only if a flag changes its data."""
    project = data.pipes if data.pipes.suffix.lower() == SUFFIX else None
    if project and (data.breaks or data.update):
        raise InputError(
            f"{project.name} holds its own data. To load newer exports into it, give them as DATA.",
            f"PIPES BREAKS --update {project.name}",
        )
    study = open_project(saved) if (saved := project or data.update) else Study()
    warn(*study.notices, kind="Warning")
    sources = read_sources(
        None if project else data.pipes, data.breaks or (), data.join or (), data.weather, data.series, data.fitted_on
    )
    sources = study.sources.updated(sources)
    choices = Choices.from_json(data.choices.name, read_content(data.choices)) if data.choices else study.choices
    if data.update and not data.choices:
        choices, dropped = sources.still_applying(choices, study.sources)
        warn(*dropped)
        study.simulated = False
    choices = choices.overridden(data.given())
    if (sources, choices) != (study.sources, study.choices):
        study.intake = clean(sources, choices)
        study.sources, study.choices = sources, study.intake.choices
    warn(*study.checked.notes)
    for header, value in study.checked.suggested_exclusions:
        warn(f'Rows whose {header} is {value} count as breaks. To leave them out: --exclude "{header}={value}"')
    return study


def model_for(study: Study, choice: ModelFlags) -> Model:
    """With no flag, that of the project's chosen fit. With a name alone, that of any kept fit of that model."""
    model = choice.one()
    same_kind = [kept for kept in _kept(study).values() if not choice.model or kept.name == model.name]
    return same_kind[0] if same_kind and choice.plain else model


def choose_fit(study: Study, choice: ModelFlags) -> str:
    """The name of the fit that the flags ask for: a kept one if there is one, or else one that is made now."""
    model = model_for(study, choice)
    name = next((name for name, kept in _kept(study).items() if kept == model), None) or study.name_for(model)
    if name in study.fits and name in study.stale_fits:
        warn(f"The data have changed, so {name} is fitted again.")
    if name not in study.current_fits:
        study.keep(name, fit_for(study.checked, model))
    study.chosen = name
    warn(*study.current_fits[name].notes)
    warn(*study.current_fits[name].warnings, kind="Warning")
    return name


def protect_inputs(data: DataFlags, *outputs: Path, also: Path | None = None) -> None:
    inputs = {path.resolve() for path in (*data.inputs, also) if path}
    for path in outputs:
        if path.resolve() in inputs:
            raise InputError(f"{path} is one of the input files, and would be overwritten. Choose another --out.")


def _kept(study: Study) -> dict[str, Model]:
    """The chosen one first."""
    return {name: study.models[name] for name in sorted(study.models, key=lambda name: name != study.chosen)}
