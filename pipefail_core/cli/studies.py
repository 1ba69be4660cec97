"""From the flags to a study and its fit, whether DATA is a utility's files or a saved project."""

from contextlib import suppress
from dataclasses import replace

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.cli.flags import DataFlags, ModelFlags
from pipefail_core.cli.output import warn
from pipefail_core.exhibits.risk import layers_cautions
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files.reading import read_content, read_path
from pipefail_core.intake.layers.epanet import read_epanet
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import read_sources
from pipefail_core.models.base import Fitted, Model
from pipefail_core.study.borrowing import fit_for
from pipefail_core.study.editions import followed_edition, with_edition_kept
from pipefail_core.study.project_file import SUFFIX, open_project
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study

NEEDS_VALVES = (
    "Who loses water is worked out from the valves, and there are none. Give a layer of valves, or an EPANET model.",
    "--valves FILE, --epanet FILE",
)


def open_study(data: DataFlags, assumptions: bool = True) -> Study:
    """Layers that flags ask for must be usable."""
    study = open_files(data)
    tell_of_files(study, data, assumptions)
    return study


def tell_of_files(study: Study, data: DataFlags, assumptions: bool = True) -> None:
    """Give the notes on the reading, with or without its `assumptions`, and add the layers that flags ask for."""
    told_later = () if assumptions else tuple(assumed.sentence for assumed in study.checked.assumed)
    warn(*(note for note in study.checked.notes if not note.startswith(told_later)))
    for header, value in study.checked.suggested_exclusions:
        warn(f'Rows whose {header} is {value} count as breaks. To leave them out: --exclude "{header}={value}"')
    if add_layers(study, data):
        if study.outages is None:
            raise InputError(*NEEDS_VALVES)
        _tell_of_layers(study)


def open_files(data: DataFlags) -> Study:
    """A project is cleaned again only if a flag changes its data."""
    project = data.pipes if data.pipes.suffix.lower() == SUFFIX else None
    if project and (data.breaks or data.update):
        raise InputError(
            f"{project.name} holds its own data. To load newer exports into it, give them as DATA.",
            f"PIPES BREAKS --update {project.name}",
        )
    study = open_project(saved) if (saved := project or data.update) else Study()
    warn(*study.notices, kind="Warning")
    load_into(study, data)
    return study


def load_into(study: Study, data: DataFlags) -> None:
    """Read the files and choices that the flags give. An update remembers the study as it stood, for its review."""
    pipes = None if data.pipes.suffix.lower() == SUFFIX else data.pipes
    sources = read_sources(pipes, data.breaks or (), data.join or (), data.weather, data.series, data.fitted_on)
    held = with_edition_kept(study, _results(study)) if data.update else study.sources
    sources = held.updated(sources)
    choices = chosen(data, study.choices)
    if data.update and not data.choices:
        choices, dropped = sources.still_applying(choices, study.sources)
        warn(*dropped)
        study.simulated = False
    choices = choices.overridden(data.given())
    if (sources, choices) != (study.sources, study.choices):
        study.intake = clean(sources, choices)
        study.sources, study.choices = sources, study.intake.choices
    if data.update and (data.breaks or len(sources.pipes) > 1):
        # Both tables came together, so no edition need wait for a second file.
        followed = followed_edition(study)
        study.sources = replace(study.sources, earlier=(followed,) if followed else ())


def chosen(data: DataFlags, otherwise: Choices) -> Choices:
    return Choices.from_json(data.choices.name, read_content(data.choices)) if data.choices else otherwise


def add_layers(study: Study, data: DataFlags) -> bool:
    """Whether any flag gave a layer, or a choice about one. New valves take the place of a project's model."""
    files, choices = data.layer_files, data.layer_choices()
    if data.valves:
        study.sources = replace(study.sources, epanet=None)
    for kind, path in files.items():
        if kind == "epanet":
            study.sources = replace(study.sources, epanet=read_epanet(path.name, read_content(path)))
        else:
            study.sources = study.sources.with_files(kind, [read_path(path)])
    study.layer_choices = replace(study.layer_choices, **choices)
    return bool(files or choices)


def results_of(study: Study, data: DataFlags) -> Results:
    """With the customers of the study's layers. A bad layer that no flag asked for gives a note, and stops nothing."""
    if not (data.layer_files or data.layer_choices()):
        _tell_of_layers(study)
    return _results(study)


def _results(study: Study) -> Results:
    try:
        outages = study.outages
    except InputError:
        outages = None
    return Results(study.network, lambda: outages.customers_out if outages else None, study.backtests)


def _tell_of_layers(study: Study) -> None:
    with suppress(InputError):
        if outages := study.outages:
            warn(*outages.notes[0 if outages.sound else 1 :])
    warn(*layers_cautions(study))


def take_scenario(study: Study, name: str) -> None:
    """Make a kept scenario the present one, with its costs and its model. A fit that is gone is made again."""
    if name not in study.scenarios:
        remedy = "Keep one on the Plan page, and give the saved project as DATA."
        if study.scenarios:
            remedy = f"Choose {listing([repr(kept) for kept in study.scenarios], 'or', 20)}."
        raise InputError(f"There is no kept scenario '{name}'. {remedy}", "--scenario NAME")
    model = study.scenarios[name].model
    if model is not None and model not in study.models.values():
        warn(f"The fit of '{name}' is not in the project, so {model.label} is fitted again.")
        study.keep(study.name_for(model), fit_for(study.checked, model))
    study.go_back_to(name)


def tell_of_recommendation(study: Study) -> None:
    """For a command that starts from the present scenario, where the report would start from another."""
    if study.recommends_another:
        warn(
            "This starts from the project's present scenario. The report starts from the recommended one, which "
            f'differs. To use that here: --scenario "{study.recommended}"'
        )


def model_for(study: Study, choice: ModelFlags) -> Model:
    """With no flag, that of the project's chosen fit. With a name alone, that of any kept fit of that model."""
    model = choice.one()
    same_kind = [kept for kept in _kept(study).values() if not choice.model or kept.name == model.name]
    return same_kind[0] if same_kind and choice.plain else model


def fit_asked_for(study: Study, choice: ModelFlags) -> Fitted:
    """A kept fit if there is a current one, or else one that is made now. The study is left as it is."""
    model = model_for(study, choice)
    name = _name_of(study, model)
    if name in study.fits and name in study.stale_fits:
        warn(f"The data have changed, so {name} is fitted again.")
    fitted = study.current_fits.get(name) or fit_for(study.checked, model)
    warn(*fitted.notes)
    warn(*fitted.warnings, kind="Warning")
    return fitted


def choose_fit(study: Study, choice: ModelFlags) -> str:
    """Make the fit that the flags ask for the study's chosen one, and give its name."""
    name = _name_of(study, model_for(study, choice))
    study.keep(name, fit_asked_for(study, choice))
    study.chosen = name
    return name


def _name_of(study: Study, model: Model) -> str:
    return next((name for name, kept in _kept(study).items() if kept == model), None) or study.name_for(model)


def _kept(study: Study) -> dict[str, Model]:
    """The chosen one first."""
    return {name: study.models[name] for name in sorted(study.models, key=lambda name: name != study.chosen)}
