"""The pipes that have changed, and how much of a plan that amounts to."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from pipefail_core.intake.succession.records import Changes
from pipefail_core.network import Network
from pipefail_core.planning.scenario import RENEWAL

_DESCRIBED = ("street", "material", "diameter_mm", "installed", "length_m")


def changed_pipes(then: Network, changes: Changes, programme: pd.DataFrame | None, end: date) -> pd.DataFrame:
    """`Changes.fates`, with each pipe as it was described then, the ids that it has `now`, and the `planned_year` of
    its renewal. A removal after `end` has not happened yet, and is left out."""
    fates = changes.fates[~(changes.fates["removed"] > pd.Timestamp(end))]
    described = then.pipes[["pipe_id", *(name for name in _DESCRIBED if name in then.pipes)]]
    links = changes.links[changes.links["old"].isin(fates["pipe_id"])]
    table = fates.merge(described, on="pipe_id")
    years = _renewals(programme).set_index("pipe_id")["year"] if programme is not None else {}
    return table.assign(
        now=table["pipe_id"].map(links.groupby("old")["new"].agg("; ".join)),
        planned_year=table["pipe_id"].map(years).astype("Int64"),
    )


@dataclass(frozen=True)
class PlanProgress:
    """Metres of a plan's renewals: all that were `planned`, those `due` by the period's end, and those `done`.

    `done_of_due` is the part of `done` that was due. `unplanned` was removed although the plan did not name it.
    `treated` was to get anodes or lining, which an inventory does not show. `first_year` is None without renewals.
    """

    first_year: int | None
    planned: float
    due: float
    done: float
    done_of_due: float
    unplanned: float
    treated: float

    @property
    def share_done(self) -> float | None:
        """Of the work that was due."""
        return self.done_of_due / self.due if self.due else None


def plan_progress(programme: pd.DataFrame, changed: pd.DataFrame, unseen: pd.Series, end: date) -> PlanProgress:
    """The work of a year is due once that year has begun. Pipes whose ids are `unseen` in the export are left out."""
    programme = programme[~programme["pipe_id"].isin(unseen)]
    renewals = _renewals(programme)
    done = renewals["pipe_id"].map(changed.set_index("pipe_id")["removed_m"]).fillna(0)
    due = renewals["year"] <= end.year
    return PlanProgress(
        first_year=int(renewals["year"].min()) if len(renewals) else None,
        planned=float(renewals["length_m"].sum()),
        due=float(renewals.loc[due, "length_m"].sum()),
        done=float(done.sum()),
        done_of_due=float(done[due].sum()),
        unplanned=float(changed.loc[changed["planned_year"].isna(), "removed_m"].sum()),
        treated=float(programme.loc[programme["action"] != RENEWAL, "length_m"].sum()),
    )


def _renewals(programme: pd.DataFrame) -> pd.DataFrame:
    return programme[programme["action"] == RENEWAL]
