"""Farrington's own residuals, and whether the width of an interval says anything of its pipe."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from pipefail_core.basics.frames import is_text
from pipefail_core.diagnostics.comparison import LEVEL
from pipefail_core.models.farrington.model import FarringtonPart
from pipefail_core.models.fitting.regression import Sample
from pipefail_core.network import attributes


@dataclass(frozen=True, eq=False)
class IntervalLengths:
    """`pipes` has each pipe's `martingale` and `deviance` residual, and the `width` in years of its break's interval.

    `factors` has each factor's values by its label, and `correlations` its rank correlation with the width, if the
    widths vary. `linked` names the factors on which the width depends.
    """

    pipes: pd.DataFrame
    factors: dict[str, pd.Series]
    correlations: dict[str, float]
    linked: list[str]

    @property
    def broken(self) -> pd.DataFrame:
        """The rows of the pipes that broke. The others' intervals have no end."""
        return self.pipes[np.isfinite(self.pipes["width"])]

    @property
    def varied(self) -> bool:
        return self.broken["width"].nunique() > 1

    @property
    def passed(self) -> bool:
        return not self.linked


def interval_lengths(parts: list[tuple[FarringtonPart, Sample]]) -> IntervalLengths:
    """The model assumes that how closely a break is dated has nothing to do with the pipe."""
    frames = []
    terms: dict[str, pd.Series] = {}
    for part, sample in parts:
        data = part.intervals(sample)
        martingale, deviance = part.steps.residuals(data, sample.x - part.centre)
        terms |= {
            term.covariate.label: attributes.values(sample.network, term.covariate.column)
            for term in sample.design.terms
        }
        columns = {"width": (data.right - data.left).round(6), "martingale": martingale, "deviance": deviance}
        frames.append(pd.DataFrame(columns, np.flatnonzero(sample.rows)))
    pipes = pd.concat(frames)
    widths = pipes.loc[np.isfinite(pipes["width"]), "width"]
    correlations, linked = {}, []
    if widths.nunique() > 1:
        for label, cells in terms.items():
            known = cells[widths.index].dropna()
            scores, level = known, LEVEL / len(terms)
            if is_text(known):
                # A category is scored by its mean length, so that one correlation serves both kinds.
                scores = widths.groupby(known).transform("mean")[known.index]
                level /= known.nunique()
            link = stats.spearmanr(scores, widths[known.index])
            correlations[label] = link.statistic
            if link.pvalue < level and abs(link.statistic) > 0.1:
                linked.append(label)
    return IntervalLengths(pipes, terms, correlations, linked)
