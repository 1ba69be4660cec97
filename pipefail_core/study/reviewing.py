"""The review of a study's earlier forecast, once newer exports are loaded."""

from dataclasses import dataclass

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import day
from pipefail_core.intake.succession.records import UNSEEN, Changes
from pipefail_core.models.base import Fitted
from pipefail_core.network import ONE_DAY, Network
from pipefail_core.review.newcomers import TOP_SHARE, newcomers
from pipefail_core.review.outcome import Outcome, score_forecast
from pipefail_core.review.works import PlanProgress, changed_pipes, plan_progress
from pipefail_core.study.editions import Edition, followed_edition
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study

_RANKING_YEARS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Review:
    """What the `edition` forecast and planned, beside the network as it is `now`.

    `changed` has the pipes that were removed or are recorded differently. `progress` is None if there was no plan.
    `newcomers` are those of the `top_blocks` of the present fit that are new there; None if there is no such fit.
    `removed_later` counts the pipes that left after the period's end. With the `same_inventory`, no pipe has come, gone
    or changed: it is probably the old export, and then says nothing of the work done since.
    """

    edition: Edition
    now: Network
    outcome: Outcome
    changed: pd.DataFrame
    progress: PlanProgress | None
    newcomers: pd.DataFrame | None
    top_blocks: int
    removed_later: int
    same_inventory: bool

    @property
    def removed_m(self) -> float:
        return float(self.changed["removed_m"].sum())

    @property
    def share_done(self) -> float | None:
        """Of the plan's work that was due. None if none was, or if the inventory cannot show it."""
        return self.progress.share_done if self.progress and not self.same_inventory else None


def review_of(study: Study, present: Fitted | None, results: Results) -> Review | None:
    """None unless the study's data follow earlier data of the same network. `present` is a fit to the present data.

    Raises `InputError` if the earlier data had no forecast, or none of the time since was recorded.
    """
    if (edition := followed_edition(study)) is None or (changes := study.checked.changes) is None:
        return None
    ageing = study.scenario.ageing
    return results.remember(
        ("review", edition, present, ageing),
        lambda: _review(edition, changes, present and results.aged(present, ageing), results),
    )


def _review(edition: Edition, changes: Changes, present: Fitted | None, results: Results) -> Review:
    then, now = edition.network, results.network
    if edition.fitted is None:
        raise InputError(
            f"No model was fitted to the data up to {day(then.end)} as they last stood, so there is no forecast to "
            "review. Next time, fit before loading the newer exports."
        )
    if not now.recorded_days(then.end + ONE_DAY, now.end):
        raise InputError(
            f"All the time since {day(then.end)} is left out, so there is nothing to review. Leave out less."
        )
    changed = changed_pipes(then, changes, edition.programme, now.end)
    progress, arrived, top_blocks = None, None, 0
    if edition.programme is not None:
        progress = plan_progress(edition.programme, changed, changed.loc[changed["fate"] == UNSEEN, "pipe_id"], now.end)
    if present is not None:
        after = results.forecast(present, _RANKING_YEARS)
        arrived = newcomers(edition.fitted.forecast(then, _RANKING_YEARS), after, now, changes)
        top_blocks = len(after.top_blocks(TOP_SHARE))
    outcome = score_forecast(edition.fitted, then, now, changes)
    removed_later = len(changes.fates) - len(changed)
    same_inventory = changes.fates.empty and bool(now.pipes["pipe_id"].isin(changes.links["new"]).all())
    return Review(edition, now, outcome, changed, progress, arrived, top_blocks, removed_later, same_inventory)
