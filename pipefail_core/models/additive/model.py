"""Smooth rates: what a pipe's features predict, corrected year by year by its own breaks and its neighbours'.

The first stage is `Smooths`. The second is a Poisson fit on pipe-years, of the logarithms of observed over
expected breaks up to that year, each pulled toward 1 as a gamma prior would, and of age within each material.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints, day_numbers
from pipefail_core.models.additive.smooths import Smooths, main_groups
from pipefail_core.models.base import Fitted, Progress
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged
from pipefail_core.models.fitting.neighbours import places_of
from pipefail_core.models.fitting.panel import Known, Panel, PipeYears, sample_years
from pipefail_core.models.fitting.penalised_poisson import penalised_poisson
from pipefail_core.models.fitting.pipe_years import Flexible, YearlyFit
from pipefail_core.models.fitting.refusals import no_fit, require_breaks
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.parameters import Change, Parameter
from pipefail_core.network import Network, attributes

_MOST_ROWS = 60_000
# Each ratio starts as if this many breaks had been both expected and seen.
_EVER, _LATELY, _NEARBY = 1.0, 0.5, 1.5
_OWN_CAUTION = 0.4
# The mean and standard deviation of each coefficient's prior: breaks on and near a pipe foretell more.
_LEVEL_PRIOR, _EVER_PRIOR, _LATELY_PRIOR, _NEARBY_PRIOR = (0, 1e3), (0.6, 0.2), (0.2, 0.15), (0.3, 0.15)
_AGEING_PRIOR = (0, 0.4)
_YOUNGEST = 5.0


@dataclass(frozen=True, kw_only=True)
class Additive(Flexible):
    name = "additive"
    label = "Smooth rates"
    summary = (
        "Smooth curves for size and vintage, corrected by breaks on and near each pipe. "
        "Use it on a network of any size."
    )

    def fit_screened(self, network: Network, by: str | None, columns: tuple[str, ...], progress: Progress) -> Fitted:
        require_breaks(self, network, fewest=1)
        try:
            smooths = Smooths.fit(network, by, columns, _MOST_ROWS)
            progress(0.5)
            draft = AdditiveFit(
                model=self,
                columns=columns,
                places=places_of(network),
                breaks=len(network.breaks),
                smooths=smooths,
                groups=tuple(main_groups(network, by)),
                middle=float(network.first_day + day_numbers(network.end)) / 2,
                estimate=Estimate(np.empty(0), np.empty(0), np.nan),
                clustering=1.0,
                caution=_OWN_CAUTION,
            )
            return draft.with_history(network)
        except NotConverged as failure:
            raise no_fit(self, failure) from failure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AdditiveFit(YearlyFit):
    """`middle` is the day of the window's middle: the first stage gives each pipe's rate at about that time.

    `caution` multiplies the breaks with which the ratios of a pipe's own record start.
    """

    smooths: Smooths
    groups: tuple[str, ...]
    middle: float
    estimate: Estimate
    clustering: float
    caution: float = 1.0

    def with_history(self, network: Network) -> "AdditiveFit":
        base, rng, rows = self._weight(network), np.random.default_rng(0), []
        share, (group, then) = min(1, _MOST_ROWS / 12 / self.breaks), self._standing(network)
        for year in Panel(network, base, self.places).years():
            at, weight = sample_years(rng, year, base, share)
            x = self._x(year.known(at), year.age[at], group[at], then[at])
            rows.append(PipeYears(year.breaks[at], (base * year.exposure)[at], weight, x))
        table = PipeYears.joined(rows)
        nearby, ageing = [_NEARBY_PRIOR] * len(self.places), [_AGEING_PRIOR] * (1 + len(self.groups))
        centres, sds = np.array([_LEVEL_PRIOR, _EVER_PRIOR, _LATELY_PRIOR, *nearby, *ageing]).T
        estimate = penalised_poisson(
            table.x, table.breaks, table.exposure, table.weight, np.diag(sds**-2), prior_mean=centres
        )
        counts, means = network.histories.count, base * network.histories.years
        clustering = ((counts - means) ** 2 - counts).sum() / (means**2).sum()
        return replace(self, estimate=estimate, clustering=float(np.clip(clustering, 0.05, 3)))

    def _parameters(self) -> Iterable[Parameter]:
        ratios = [("own_breaks", "the pipe's own breaks"), ("recent_breaks", "its recent breaks")]
        ratios += [
            (f"nearby: {place}", "breaks nearby" if place == "geometry" else f"breaks in the same {place}")
            for place in self.places
        ]
        for at, (name, label) in enumerate(ratios, 1):
            row = self.estimate.wald(at, name, f"{label}, against those expected (logarithm)")
            yield row._replace(change=Change(f"doubling {label}", np.log(2)))
        for at, group in enumerate(("all", *self.groups), 1 + len(ratios)):
            label = "age (logarithm)" if group == "all" else "age, beyond that of all pipes (logarithm)"
            yield self.estimate.wald(at, "ageing", label)._replace(stratum=group)

    def _weight(self, network: Network) -> Floats:
        return self.smooths.per_km(network) * network.length_m / 1000

    def _rates(self, network: Network, weight: Floats, years: Iterable[tuple[Known, Floats]]) -> Iterable[Floats]:
        group, then = self._standing(network)
        return (weight * np.exp(self._x(known, age, group, then) @ self.estimate.values) for known, age in years)

    def predict_between(self, network: Network, ages: Floats) -> Prediction:
        weight = self._weight(network)
        known, (group, then) = self._now(network, weight), self._standing(network)
        now = np.maximum(network.age_now, 0)
        level = weight * np.exp(self._x(known, now, group, then) @ self.estimate.values)
        ageing, *ageing_by_group = self.estimate.values[-1 - len(self.groups) :]
        # A rate that fell in the log, as the worst pipes were replaced, is not taken to go on falling.
        power = np.maximum(ageing + np.append(ageing_by_group, 0)[group], 0)[:, None]
        middles = (ages[:, 1:] + ages[:, :-1]) / 2
        expected = level[:, None] * ((middles + _YOUNGEST) / (now[:, None] + _YOUNGEST)) ** power * np.diff(ages)
        size = 1 / self.clustering + network.histories.count
        return Prediction.negative_binomial(size, expected / size[:, None])

    def _standing(self, network: Network) -> tuple[Ints, Floats]:
        """Each pipe's main group, or -1; and the age to which its first-stage rate belongs."""
        by, pipes = self.smooths.by, network.histories
        labels = attributes.labels(network, by) if by else None
        group = np.full(len(pipes), -1)
        for at, name in enumerate(self.groups):
            group[labels == name] = at
        return group, np.maximum(pipes.age_on(self.middle), _YOUNGEST)

    def _x(self, known: Known, age: Floats, group: Ints, then: Floats) -> Floats:
        priors = [(known.ever, self.caution * _EVER), (known.lately, self.caution * _LATELY)]
        priors += [(tally, _NEARBY) for tally in known.nearby]
        ratios = [np.log((prior + tally.breaks) / (prior + tally.exposure)) for tally, prior in priors]
        aged = np.log((age + _YOUNGEST) / (then + _YOUNGEST))
        return np.array(
            [np.ones(len(aged)), *ratios, aged, *(aged * (group == at) for at in range(len(self.groups)))]
        ).T
