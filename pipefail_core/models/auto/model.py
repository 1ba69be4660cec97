"""The recommended model: a blend of several, weighted by how each did on the last years of the log."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import METRIC, Units, count, listing, percent, period
from pipefail_core.models.additive.model import Additive
from pipefail_core.models.auto.winters import winter_factors
from pipefail_core.models.base import NORMAL, Fitted, Model, Prediction, Progress, silent
from pipefail_core.models.boosted.model import Boosted
from pipefail_core.models.fitting.pipe_years import Flexible
from pipefail_core.models.fitting.refusals import require_breaks
from pipefail_core.models.forecasting.curves import lift_curve
from pipefail_core.models.frailty import Frailty
from pipefail_core.models.leyp.model import Leyp
from pipefail_core.models.leyp.monthly import SCENARIOS
from pipefail_core.models.parameters import Effect, Parameter
from pipefail_core.models.poisson_groups import PoissonGroups
from pipefail_core.network import ONE_DAY, Network

_FEWEST_FOR_CURVES, _FEWEST_FOR_A_BLEND, _FEWEST_YEARS = 30, 250, 5
_ENOUGH_FOR_ONE_TEST = 8000
# Tests of a few hundred breaks are noisy, so the weights start equal, with the force of this many breaks.
_EVEN_WEIGHT = 12
# LEYP compounds, so its weight fades between these years ahead, and it may not exceed the others manyfold.
_FADES, _MOST_OVER_THE_OTHERS = (5, 10), 10


@dataclass(frozen=True, kw_only=True)
class Auto(Flexible):
    name = "auto"
    label = "Best blend"
    summary = (
        "Tries several models on your own past years, and blends them by how they did. "
        "Use it unless you have a reason not to."
    )

    def _fit(self, network: Network, by: str | None, columns: tuple[str, ...], progress: Progress) -> Fitted:
        require_breaks(self, network, fewest=1)
        models, story = self._candidates(network, by, columns)
        cutoffs = _cutoffs(network) if len(models) > 2 else []
        members, notes = {}, []
        for done, model in enumerate(models):
            progress(done / len(models) / (1 + len(cutoffs)))
            try:
                members[model.name] = _fit_member(model, network)
            except InputError as error:
                notes.append(f"{model.label} was left out: {error.message}")
        if not members:
            members = {PoissonGroups.name: PoissonGroups(by=by).fit(network)}
        weights = dict.fromkeys(members, 1 / len(members))
        if cutoffs:
            weights, story = _weigh([own.model for own in members.values()], network, cutoffs, progress)
        shares = listing(
            f"{members[name].model.label} ({percent(weights[name])})"
            for name in sorted(weights, key=lambda own: -weights[own])
        )
        return Blend(
            model=self,
            notes=tuple(notes),
            columns=columns if Additive.name in members else (),
            story=f"It uses {shares}. {story}",
            members={name: members[name] for name in weights},
            weights=weights,
            winters=winter_factors(network),
        )

    def _candidates(self, network: Network, by: str | None, columns: tuple[str, ...]) -> tuple[list[Model], str]:
        breaks = count(len(network.breaks), "break")
        if len(network.breaks) < _FEWEST_FOR_CURVES:
            return [PoissonGroups(by=by)], f"With only {breaks}, anything finer would be guesswork."
        tame: list[Model] = [Additive(covariates=columns, by=by), Frailty(by=by)]
        if len(network.breaks) < _FEWEST_FOR_A_BLEND or network.window_years < _FEWEST_YEARS:
            return (
                tame,
                f"A log of {breaks} in {count(network.window_years, 'year')} is too short to test more models on.",
            )
        return [*tame, Boosted(covariates=columns, by=by), Leyp(by=by, climate="none", series="none")], ""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Blend(Fitted):
    """`winters` has the factor by which each kind of winter multiplies a normal year's breaks."""

    members: Mapping[str, Fitted]
    weights: Mapping[str, float]
    winters: Mapping[str, float]
    scenario: str = NORMAL

    def effects(self, units: Units = METRIC) -> list[Effect]:
        return self.members[Frailty.name].effects(units) if Frailty.name in self.members else []

    @property
    def effects_note(self) -> str:
        return f"These are the effects in {Frailty.label}, the simplest part of the blend. {super().effects_note}"

    def scenarios(self, network: Network) -> dict[str, str]:
        return {name: SCENARIOS.get(name, f"Winters like {name}") for name in self.winters}

    def under(self, scenario: str) -> Fitted:
        return replace(self, scenario=scenario)

    def surroundings(self, network: Network) -> pd.DataFrame:
        return pd.concat([own.surroundings(network) for own in self.members.values()], axis=1)

    def _parameters(self) -> Iterable[Parameter]:
        return [
            Parameter(f"weight: {name}", f"weight of {own.model.label}", self.weights[name])
            for name, own in self.members.items()
        ]

    def _predict(self, network: Network, ages: Floats) -> Prediction:
        parts = {name: own._predict(network, ages) for name, own in self.members.items()}
        tame = [name for name in parts if name != Leyp.name] or list(parts)
        expected = np.average(
            [parts[name].expected for name in tame], axis=0, weights=[self.weights[name] for name in tame]
        )
        if Leyp.name in parts:
            ahead = ages[:, 1:] - network.age_now[:, None]
            share = self.weights[Leyp.name] * np.interp(ahead, _FADES, (1, 0))
            expected += share * (np.minimum(parts[Leyp.name].expected, _MOST_OVER_THE_OTHERS * expected) - expected)
        expected *= self.winters.get(self.scenario, 1.0)
        # The counts cluster as the first member's do.
        first = parts[tame[0]]
        mean = first.expected.sum(axis=1)
        size = np.maximum(mean, 1e-12) ** 2 / np.maximum(first.variance - mean, 1e-6 * mean**2 + 1e-24)
        return Prediction.negative_binomial(size, expected / size[:, None])

    def _cumulative(self, network: Network, ages: Floats) -> Floats:
        return sum(
            (self.weights[name] * own.cumulative(network, ages) for name, own in self.members.items()),
            np.zeros(ages.shape),
        )

    def _relative_variance(self, network: Network, ages: Floats, expected: float) -> float:
        return next(iter(self.members.values()))._relative_variance(network, ages, expected)


def _fit_member(model: Model, network: Network) -> Fitted:
    """The columns were screened once, for all members."""
    return (
        model._fit(network, model.by, model.covariates, silent) if isinstance(model, Flexible) else model.fit(network)
    )


def _cutoffs(network: Network) -> list[date]:
    """The starts of the last one or two stretches of the log, and the day after its end."""
    span = int(np.clip(network.window_years // 5, 1, 5))
    tests = 1 if len(network.breaks) >= _ENOUGH_FOR_ONE_TEST else 2
    return [
        (pd.Timestamp(network.end + ONE_DAY) - pd.DateOffset(years=span * back)).date() for back in range(tests, -1, -1)
    ]


def _weigh(
    models: list[Model], network: Network, cutoffs: list[date], progress: Progress
) -> tuple[dict[str, float], str]:
    """The mixture under which the breaks that followed each cut-off were likeliest to fall where they did."""
    tests = []
    for done, (start, after) in enumerate(pairwise(cutoffs)):
        past, forecasts = network.until(start), {}
        for at, model in enumerate(models):
            progress((1 + done + at / len(models)) / len(cutoffs))
            try:
                years = np.full(len(past.pipes), (after - start).days / DAYS_PER_YEAR)
                forecasts[model.name] = _fit_member(model, past).predict(past, years).expected[:, 0] * past.in_service
            except InputError:
                # Too few breaks so early. The story below names the years that were tested.
                break
        else:
            later = network.breaks.loc[
                network.breaks["date"].between(pd.Timestamp(start), pd.Timestamp(after - ONE_DAY)), "pipe_id"
            ]
            observed = later.value_counts().reindex(past.pipes["pipe_id"], fill_value=0).to_numpy() * past.in_service
            tests += [(start, past, np.array(list(forecasts.values())), observed)] * bool(observed.any())
    weights = np.full(len(models), 1 / len(models))
    if not tests:
        return {
            model.name: float(own) for model, own in zip(models, weights, strict=True)
        }, "The early years had too few breaks to test on, so the weights are equal."
    shares = (
        np.hstack([np.repeat(own / own.sum(axis=1, keepdims=True), observed, axis=1) for _, _, own, observed in tests])
        + 1e-300
    )
    for _ in range(200):
        credit = (weights[:, None] * shares / (weights @ shares)).sum(axis=1) + _EVEN_WEIGHT / len(models)
        weights = credit / credit.sum()
    found = [_top_tenth(past, weights @ own / past.length_m, observed) for _, past, own, observed in tests]
    oldest = [_top_tenth(past, -past.histories.laid, observed) for _, past, _, observed in tests]
    story = (
        f"The weights come from tests on {period(tests[0][0], network.end)}, in which the top 10% of length had "
        f"{percent(sum(found) / len(tests))} of the breaks; oldest first, {percent(sum(oldest) / len(tests))}. "
        f"Beyond {_FADES[0]} years it leans on the tamer models."
    )
    return {model.name: float(own) for model, own in zip(models, weights, strict=True)}, story


def _top_tenth(past: Network, score: Floats, observed: Ints) -> float:
    curve = lift_curve(score, past.length_m * past.in_service, observed)
    return curve.at(0.1) if curve else np.nan
