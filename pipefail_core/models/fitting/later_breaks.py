"""The breaks that follow a pipe's first recorded one, for the forecasts of models that are fitted to first breaks.

A pipe has two states. Until its first recorded break it has the model's own hazard. From then on it breaks at a rate
that follows a power of that hazard, times a gamma variable of its own, which its recorded repeats reveal. Further
breaks do not raise that rate, and the hazard levels off with age, so a forecast cannot run away.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.wording import count
from pipefail_core.models.base import Fitted
from pipefail_core.models.fitting.maximiser import Slope, maximise
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.network import Network

OwnCurve = Callable[[Network, Floats], Prediction]
"""The first-break model's prediction, whose `expected` is the hazard gathered between consecutive ages."""

# For the logarithm of `ratio`, for `power` and for the logarithm of `spread`. The priors matter only with few repeats.
_PRIOR_MEAN, _PRIOR_SD = np.array([1.0, 0.5, -1.0]), np.array([1.5, 0.3, 1.0])
_LOWEST, _HIGHEST = np.array([-np.inf, 0, -7]), np.array([np.inf, 1, 3])
# The level of the last years starts as if this many repeats had been both expected and seen.
_RECENT_YEARS, _STEADYING_REPEATS = 5, 10
_LEAST_HAZARD = 1e-12
_STEPS_FOR_VARIANCE = 6


class _Record(NamedTuple):
    """Of each pipe since its first recorded break: its `repeats`, the `years`, and its mean first-break `hazard`."""

    repeats: Ints
    years: Floats
    hazard: Floats

    @classmethod
    def of(
        cls, own_curve: OwnCurve, network: Network, after: Floats | float = 0, until: Floats | float = np.inf
    ) -> "_Record":
        """Between the ages `after` and `until`, where they are given."""
        pipes = network.histories
        first, owner = pipes.to_first_break().exit, pipes.break_pipe
        start, stop = np.clip(after, first, pipes.exit), np.clip(until, first, pipes.exit)
        within = (pipes.break_age > start[owner]) & (pipes.break_age <= stop[owner])
        years = stop - start
        hazard = own_curve(network, np.column_stack([start, stop])).expected[:, 0] / np.where(years > 0, years, 1)
        return cls(np.bincount(owner[within], minlength=len(pipes)), years, np.maximum(hazard, _LEAST_HAZARD))


class _Totals(NamedTuple):
    """From now to some times ahead: the chance that a pipe has a recorded break by then (`broken`), and the repeats of
    an average such pipe, `if_broken` all along and `weighted` by that chance."""

    broken: Floats
    if_broken: Floats
    weighted: Floats


@dataclass(frozen=True, kw_only=True)
class LaterBreaks:
    """A pipe whose first-break hazard is `typical` breaks again at `ratio` times that hazard.

    `spread` is the variance of the pipes' own multipliers. `level` is the repeats of the log's last years over those
    expected, and carries into forecasts. `variance` is the relative variance of the rate that results.
    """

    typical: float
    ratio: float
    power: float
    spread: float
    level: float = 1.0
    variance: float

    @classmethod
    def learn(cls, own_curve: OwnCurve, network: Network) -> "LaterBreaks | None":
        """A negative binomial regression of the broken pipes' repeats. None if no pipe broke again."""
        record = _Record.of(own_curve, network)
        repeats, years, hazard = (values[record.years > 0] for values in record)
        if not repeats.any():
            return None
        typical = float(np.exp(np.average(np.log(hazard), weights=years)))
        contrast = np.log(hazard / typical)

        def log_posterior(theta: Floats) -> Slope:
            log_ratio, power, log_spread = theta
            mean, size = typical * years * np.exp(log_ratio + power * contrast), np.exp(-log_spread)
            log_odds = np.log1p(mean / size)
            value = special.gammaln(size + repeats) - special.gammaln(size) - (size + repeats) * log_odds
            value += repeats * np.log(mean / size)
            surprise = size * (repeats - mean) / (size + mean)
            by_size = special.digamma(size + repeats) - special.digamma(size) - log_odds - surprise / size
            gradient = np.array([surprise.sum(), surprise @ contrast, -size * by_size.sum()])
            away = (theta - _PRIOR_MEAN) / _PRIOR_SD
            return Slope(float(value.sum() - away @ away / 2), gradient - away / _PRIOR_SD)

        start = np.append(np.log(repeats.sum() / (typical * years.sum())), _PRIOR_MEAN[1:])
        estimate = maximise(log_posterior, start, _LOWEST, _HIGHEST)
        log_ratio, power, log_spread = estimate.values
        steady = cls(
            typical=typical,
            ratio=float(np.exp(log_ratio)),
            power=float(power),
            spread=float(np.exp(log_spread)),
            variance=float(estimate.covariance[0, 0]),
        )
        return steady._at_recent_level(own_curve, network)

    def _at_recent_level(self, own_curve: OwnCurve, network: Network) -> "LaterBreaks":
        """The worst pipes are the first to show in a log, so repeats tend to slow as it lengthens."""
        lately = network.age_now - _RECENT_YEARS
        before, since = _Record.of(own_curve, network, until=lately), _Record.of(own_curve, network, after=lately)
        expected = self._multiplier(before) @ (since.years * self.rate(since.hazard)) + _STEADYING_REPEATS
        seen = since.repeats.sum() + _STEADYING_REPEATS
        return replace(self, level=float(seen / expected), variance=max(self.variance, float(1 / seen)))

    def _multiplier(self, record: _Record) -> Floats:
        """The mean of each pipe's gamma variable, given this record."""
        return (1 + self.spread * record.repeats) / (1 + self.spread * record.years * self.rate(record.hazard))

    def rate(self, hazard: Floats) -> Floats:
        """Breaks a year after a first one, of the average pipe with this yearly hazard of a first."""
        return self.ratio * self.typical * (np.maximum(hazard, _LEAST_HAZARD) / self.typical) ** self.power

    def predict(self, own_curve: OwnCurve, network: Network, ages: Floats) -> Prediction:
        """First and later breaks together, between consecutive `ages`."""
        record = _Record.of(own_curve, network)
        size = (1 / self.spread + record.repeats)[:, None]
        multiplier = self.level * self._multiplier(record)[:, None]
        now = np.minimum(np.maximum(network.age_now, 0), ages[:, 0])[:, None]
        ahead = ages - now
        hazard = own_curve(network, now + np.arange(max(1, np.ceil(ahead.max() - 1e-9)) + 1)).expected
        totals_at = self._totals(hazard, network.histories.count > 0)

        def chance(broken: Floats, if_broken: Floats) -> Floats:
            again = -np.expm1(-size * np.log1p(multiplier * np.diff(if_broken) / size))
            return np.diff(broken) + broken[:, :-1] * again

        totals = totals_at(ahead)
        whole = totals_at(np.linspace(ahead[:, 0], ahead[:, -1], _STEPS_FOR_VARIANCE + 1, axis=1))
        return Prediction(
            np.diff(totals.broken) + multiplier * np.diff(totals.weighted),
            chance(totals.broken, totals.if_broken),
            chance(totals.broken[:, [0, -1]], totals.if_broken[:, [0, -1]])[:, 0],
            _variance(whole, multiplier[:, 0], size[:, 0]),
        )

    def _totals(self, hazard: Floats, has_broken: Mask) -> Callable[[Floats], _Totals]:
        """`hazard` is each pipe's in each year ahead, and is steady within the year."""
        rate, unbroken = self.rate(hazard), ~has_broken[:, None]

        def before(yearly: Floats) -> Floats:
            return np.cumsum(yearly, axis=1) - yearly

        def share_broken(past: Floats, more: Floats) -> Floats:
            """The mean chance of having broken, while the hazard gathered grows from `past` by `more`."""
            return 1 - unbroken * np.exp(-past) * special.exprel(-more)

        past = before(hazard)
        by_year = (hazard, rate, past, before(rate), before(rate * share_broken(past, hazard)))

        def totals_at(ahead: Floats) -> _Totals:
            year = np.minimum(ahead.astype(int), hazard.shape[1] - 1)
            first, again, gathered, if_broken, weighted = (np.take_along_axis(each, year, 1) for each in by_year)
            first, again = first * (ahead - year), again * (ahead - year)
            return _Totals(
                np.where(unbroken, -np.expm1(-gathered - first), 1),
                if_broken + again,
                weighted + again * share_broken(gathered, first),
            )

        return totals_at


def _variance(totals: _Totals, multiplier: Floats, size: Floats) -> Floats:
    """Of each pipe's count over the whole of these periods, from the expected pairs of its breaks."""
    broken, if_broken, weighted = (values - values[:, :1] for values in totals)
    mean = broken[:, -1] + multiplier * weighted[:, -1]
    first_and_later = 2 * multiplier * (weighted[:, -1] - totals.broken[:, 0] * if_broken[:, -1])
    both_later = multiplier**2 * (1 + 1 / size) * ((weighted[:, 1:] + weighted[:, :-1]) * np.diff(if_broken)).sum(1)
    return mean + first_and_later + both_later - mean**2


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WithLaterBreaks(Fitted):
    """A fit that may be of first breaks alone. Its forecasts then add the `later` ones, if it has learnt of any."""

    later: LaterBreaks | None = None

    def with_later_breaks(self, network: Network) -> "WithLaterBreaks":
        later = LaterBreaks.learn(self._own_curve, network) if self.model.first_break_only else None
        if later is None:
            return self
        repeats = count(int((network.histories.earlier_breaks > 0).sum()), "later break")
        note = f"The effects are those on a pipe's first recorded break. Forecasts add repeats, learnt from {repeats}."
        return replace(self, later=later, notes=(*self.notes, note))

    def misses_repeats(self, network: Network) -> bool:
        return self.later is None and super().misses_repeats(network)

    def predict_between(self, network: Network, ages: Floats) -> Prediction:
        return self.later.predict(self._own_curve, network, ages) if self.later else self._own_curve(network, ages)

    def _total_variance(self, network: Network, ages: Floats) -> float:
        variance = self._own_variance(network, ages)
        if self.later is None:
            return variance
        own, expected = self._own_curve(network, ages), self.predict_between(network, ages).expected.sum(axis=1)
        unbroken = network.histories.count == 0
        repeats = expected.sum() - own.probability[unbroken].sum()
        share = expected[unbroken].sum() / max(own.expected.sum(), _LEAST_HAZARD)
        return float(variance * share**2 + self.later.variance * repeats**2)

    @abstractmethod
    def _own_curve(self, network: Network, ages: Floats) -> Prediction:
        """As `predict_between`, for the breaks that the model was fitted to."""

    @abstractmethod
    def _own_variance(self, network: Network, ages: Floats) -> float:
        """As `_total_variance`, for those breaks."""
