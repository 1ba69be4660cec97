"""A study as it stood before newer exports came: its cleaned data, and the forecast and the plan made from them."""

from dataclasses import dataclass, replace

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.sources import Sources
from pipefail_core.intake.succession.records import Earlier, latest_before
from pipefail_core.models.base import Fitted
from pipefail_core.network import Network
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Edition(Earlier):
    """`fitted` is the recommendation's fit, called `name`, with its ageing and its winters; None if none was current.

    `programme` has the `year`, `pipe_id`, `length_m` and `action` of the recommended plan's work; None if there was no
    plan, and then `no_plan` says why.
    """

    name: str = ""
    fitted: Fitted | None = None
    programme: pd.DataFrame | None = None
    no_plan: str = ""


def edition_of(study: Study, results: Results) -> Edition:
    """The study as it stands. `results` are those of its network."""
    intake, fits = study.checked, study.current_fits
    edition = Edition(
        network=intake.network, columns=intake.columns, units=intake.units, exclude=intake.choices.exclude
    )
    if not fits:
        return edition
    name, programme, no_plan = study.chosen if study.chosen in fits else next(iter(fits)), None, ""
    try:
        study = study.as_recommended(name)
        name = study.chosen or name
        plan = results.plan(fits[name], study.scenario, study.costs)
        programme = plan.programme[["year", "pipe_id", "length_m", "action"]].reset_index(drop=True)
    except InputError as error:
        no_plan = error.message
    fitted, scenario = fits[name], study.scenario
    if scenario.winters in fitted.scenarios(intake.network):
        fitted = fitted.under(scenario.winters)
    fitted = fitted.aged(scenario.ageing, intake.network)
    return replace(edition, name=name, fitted=fitted, programme=programme, no_plan=no_plan)


def with_edition_kept(study: Study, results: Results) -> Sources:
    """The study's files, which now also remember the study as it stands. Call it before replacing one of them.

    Whether the new file brings a later period, or only mends this one, shows once it is read. So two editions are
    kept: the one that the present data follow, and one of the present period.
    """
    end, earlier = study.network.end, study.sources.earlier
    followed = latest_before(earlier, end)
    waiting = next((edition for edition in earlier if edition.network.end >= end), None)
    if waiting is None or (study.current_fits and not _is_half_updated(study.network, waiting, followed)):
        waiting = edition_of(study, results)
    return replace(study.sources, earlier=(followed, waiting) if followed else (waiting,))


def _is_half_updated(network: Network, waiting: Earlier, followed: Earlier | None) -> bool:
    """Whether the next period's inventory has come, and its log has not. A fit made in between is no new forecast."""
    before, ids = waiting.network, network.pipes["pipe_id"]
    if followed and _in_service(before) == _in_service(followed.network):
        # The log came first, so the inventory that came after it belongs to the present period.
        return False
    late = [set(data.pipes.loc[data.age_now <= 0, "pipe_id"]) for data in (network, before)]
    return before.end == network.end and bool(late[0] - late[1]) and bool(ids.isin(before.pipes["pipe_id"]).any())


def _in_service(network: Network) -> set[str]:
    return set(network.pipes.loc[network.in_service, "pipe_id"])


def followed_edition(study: Study) -> Edition | None:
    """The edition that the study's present data follow, if they are of the same network."""
    changes = study.intake.changes if study.intake else None
    editions = [edition for edition in study.checked_sources.earlier if isinstance(edition, Edition)]
    return latest_before(editions, study.network.end) if changes and changes.related else None
