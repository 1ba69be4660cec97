"""The tests that apply to every model with a fitted intensity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.wording import Units
from pipefail_core.diagnostics.comparison import LEVEL, Comparison, compare
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.explore.rates import age_edges, age_labels, groups
from pipefail_core.network import attributes

_WORST = 15
_OVERDISPERSED = 1.15


@dataclass(frozen=True, eq=False)
class WaitingTimes:
    """The Cox-Snell residuals. `comparison` has a numbered row for each class of them, from short to long.

    `waits` are those that ended in a break, in order. Their cumulative `hazard` equals them if the model is right.
    """

    comparison: Comparison
    waits: Floats
    hazard: Floats


@dataclass(frozen=True)
class Dispersion:
    """`ratio` is the variance of the pipes' counts over the one that the model expects."""

    ratio: float
    passed: bool


@dataclass(frozen=True, eq=False)
class WorstPipes:
    """`rows` are the positions of the pipes explained worst, which had `break_share` of the breaks fitted.

    `beyond_chance` counts the network's pipes that broke more than chance can explain.
    """

    rows: Ints
    break_share: float
    beyond_chance: int

    @property
    def passed(self) -> bool:
        return not self.beyond_chance


def by_age(residuals: Residuals) -> Comparison:
    edges, pipes = age_edges(residuals.network), residuals.pipes
    fitted = residuals.fitted.cumulative(residuals.network, np.tile(edges, (len(pipes), 1))).sum(axis=0)
    counts = {"observed": np.histogram(pipes.break_age, edges)[0], "fitted": np.diff(fitted)}
    return compare(pd.DataFrame(counts, age_labels(edges)))


def by_feature(residuals: Residuals, feature: str, units: Units) -> Comparison:
    """Lengths and diameters are put in classes that are round numbers in `units`."""
    return _by_group(residuals, groups(residuals.network, feature, units, most=10))


def by_prediction(residuals: Residuals) -> Comparison:
    """The groups are classes of the predicted chance of a break, in percent."""
    chance = residuals.chance
    cuts = np.quantile(chance, np.arange(1, 10) / 10, weights=chance, method="inverted_cdf")
    edges = tuple(sorted({float(f"{100 * cut:.2g}") for cut in cuts}))
    return _by_group(
        residuals, pd.Categorical(attributes.classify(pd.Series(100 * chance), edges), attributes.class_names(edges))
    )


def waiting_times(residuals: Residuals) -> WaitingTimes:
    gaps, broke = residuals.cox_snell()
    edges = np.unique(np.append(np.quantile(gaps[broke], np.arange(1, 10) / 10), [0, gaps.max()]))
    spent = np.diff([np.minimum(gaps, edge).sum() for edge in edges])
    comparison = compare(pd.DataFrame({"observed": np.histogram(gaps[broke], edges)[0], "fitted": spent}))
    waits = np.sort(gaps[broke])
    hazard = np.cumsum(1 / (len(gaps) - np.searchsorted(np.sort(gaps), waits)))
    return WaitingTimes(comparison, waits, hazard)


def dispersion(residuals: Residuals) -> Dispersion:
    """A martingale residual's square has the same mean as the count."""
    excess = residuals.martingale**2 - residuals.observed
    ratio = 1 + excess.sum() / residuals.observed.sum()
    passed = ratio < _OVERDISPERSED or stats.norm.sf(excess.sum() / np.sqrt(2 * (residuals.expected**2).sum())) >= LEVEL
    return Dispersion(ratio, bool(passed))


def worst_pipes(residuals: Residuals) -> WorstPipes:
    surprise = stats.poisson.sf(residuals.observed - 1, residuals.expected)
    rows = np.argsort(-residuals.deviance, kind="stable")[: min(_WORST, int((residuals.observed > 0).sum()))]
    return WorstPipes(
        rows=rows,
        break_share=residuals.observed[rows].sum() / residuals.observed.sum(),
        beyond_chance=int((surprise < LEVEL / len(surprise)).sum()),
    )


def _by_group(residuals: Residuals, labels: pd.Categorical) -> Comparison:
    columns = {"observed": residuals.observed, "fitted": residuals.expected, "squares": residuals.martingale**2}
    table = pd.DataFrame(columns).groupby(labels, observed=True).sum()
    return compare(table.set_axis(table.index.astype(str)))
