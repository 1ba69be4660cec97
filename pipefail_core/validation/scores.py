"""One model's forecasts beside what happened."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.deriving import cached_property
from pipefail_core.models.base import Fitted, Model
from pipefail_core.models.forecasting.curves import Curve, lift_curve, roc_curve
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.models.forecasting.totals import Total
from pipefail_core.validation.concordance import Pairs, concordance
from pipefail_core.validation.splits import Split

SHARES = (0.5, 1, 5, 10, 20)
"""The percentages of length at which the lift curve is read."""


class Fold(NamedTuple):
    """A test can only count the breaks that the export shows on these pipes, so that is what is predicted."""

    split: Split
    forecast: Forecast
    fitted: Fitted

    @property
    def predicted(self) -> Floats:
        """Expected breaks of each pipe, up to its removal."""
        return self.forecast.expected * self.split.in_service * self.fitted.linked_share

    @property
    def total(self) -> Total | None:
        uncertainty = self.forecast.uncertainty
        yearly = self.fitted.linked_share * self.split.in_service @ self.forecast.by_year
        return uncertainty.total(yearly) if uncertainty else None


@dataclass(frozen=True, eq=False, repr=False)
class Score:
    """What cannot be computed is None. With several folds, a pipe has a row in each."""

    model: Model
    folds: tuple[Fold, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def rows(self) -> pd.DataFrame:
        """`standing` is the share of its fold's length that ranks below a pipe, which puts folds on one scale.

        The pipes of a block stand together, so the lift is that of the list which the user gets.
        """
        parts = []
        for fold in self.folds:
            pipes, score = fold.forecast.pipes, fold.forecast.score
            tie = np.unique(score, return_inverse=True)[1]
            length = np.bincount(tie, pipes["length_m"])
            standing = ((np.cumsum(length) - length / 2) / length.sum())[tie]
            parts.append(
                pipes[["pipe_id", "length_m", "material"]].assign(
                    standing=standing,
                    chance=fold.forecast.probability if self.model.gives_counts else standing,
                    predicted=fold.predicted,
                    observed=fold.split.observed,
                )
            )
        return pd.concat(parts, ignore_index=True)

    @property
    def columns(self) -> tuple[str, ...]:
        """The further columns that any of the fits used."""
        return tuple(dict.fromkeys(column for fold in self.folds for column in fold.fitted.columns))

    @property
    def observed(self) -> Ints:
        return self.rows["observed"].to_numpy()

    @cached_property
    def lift(self) -> Curve | None:
        return lift_curve(self.rows["standing"].to_numpy(), self.rows["length_m"].to_numpy(), self.observed)

    @cached_property
    def predicted_lift(self) -> Curve | None:
        return lift_curve(*self.rows[["standing", "length_m", "predicted"]].to_numpy().T)

    @cached_property
    def roc(self) -> Curve | None:
        return roc_curve(self.rows["chance"].to_numpy(), self.observed > 0)

    @cached_property
    def c_index(self) -> float | None:
        """Of the time to each pipe's first break in the test, with pipes laid during it entering late."""
        pairs = []
        for fold in self.folds:
            span = fold.split.watched
            # A pipe laid late has a small chance over the period, but is compared only while it is at risk.
            risk = (
                fold.forecast.expected / np.maximum(fold.split.years - span.entry, 1e-9)
                if self.model.gives_counts
                else fold.forecast.score
            )
            pairs.append(concordance(risk, *span, fold.split.observed > 0))
        return Pairs(*np.sum(pairs, axis=0)).c_index

    @property
    def total(self) -> Total | None:
        """Over several folds the limits are added up, which is on the wide side."""
        totals = [total for fold in self.folds if (total := fold.total)]
        return Total(*map(sum, zip(*totals, strict=True))) if totals else None

    @property
    def aic(self) -> float | None:
        """Of the last fit."""
        return self.folds[-1].fitted.aic

    def by_decile(self) -> pd.DataFrame:
        """`predicted` and `observed` breaks in ten bands of equal length, from the foot of the ranking up."""
        band = (self.rows["standing"] * 10).astype(int).rename("band") + 1
        return self.rows.groupby(band)[["length_m", "predicted", "observed"]].sum()

    def by_count(self) -> pd.Series:
        """The mean prediction for pipes with 0, 1, 2, 3, and 4 or more breaks."""
        return self.rows["predicted"].groupby(np.minimum(self.observed, 4)).mean()

    def absolute_error(self) -> pd.Series:
        """Martins (6.3), by material."""
        return (self.rows["predicted"] - self.observed).abs().groupby(self.rows["material"]).sum(min_count=1)

    def confusion(self, threshold: float) -> pd.DataFrame:
        """Pipes flagged at this chance of a break or more, against those that broke."""
        flagged, broke = self.rows["chance"] >= threshold, self.observed > 0
        cells = [[int((rows & columns).sum()) for columns in (broke, ~broke)] for rows in (flagged, ~flagged)]
        return pd.DataFrame(cells, ["Flagged", "Not flagged"], ["Broke", "Did not break"])
