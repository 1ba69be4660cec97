"""The recommended model: a blend of several, weighted by how each did on the last years of the log."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.parallel import each
from pipefail_core.basics.wording import METRIC, Units, listing, percent, period
from pipefail_core.models.additive.model import Additive
from pipefail_core.models.auto.members import candidates, fit_members
from pipefail_core.models.auto.weights import Fold, best_weights, make_fold
from pipefail_core.models.auto.winters import fit_winters
from pipefail_core.models.base import NORMAL, Fitted, Progress
from pipefail_core.models.fitting import replaced
from pipefail_core.models.fitting.pipe_years import Flexible
from pipefail_core.models.fitting.refusals import require_breaks
from pipefail_core.models.forecasting.ageing import CENTRAL, ageing_of, today_of
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.forecasting.trend import Trend
from pipefail_core.models.frailty import Frailty
from pipefail_core.models.leyp.model import Leyp
from pipefail_core.models.leyp.monthly import SCENARIOS
from pipefail_core.models.parameters import Effect, Parameter
from pipefail_core.models.poisson_groups import PoissonGroups
from pipefail_core.models.yardsticks import DECIDING_SHARE, PastBreaks, does_as_well
from pipefail_core.network import Network
from pipefail_core.network.unlinked import unlinked_breaks

# Only blends in older project files have LEYP among them. It compounds, so its weight fades between these years ahead,
# and it may not exceed the others manyfold.
_FADE_BEGINS, _FADE_ENDS, _MOST_OVER_THE_OTHERS = 5, 10, 10
# The members say how the breaks of this many years fall among the pipes, as that is what a backtest can prove.
_SPAN = 5


@dataclass(frozen=True, kw_only=True)
class Auto(Flexible):
    name = "auto"
    label = "Best blend"
    summary = (
        "Tries several models on your own past years, and blends them by how they did. "
        "Use it unless you have a reason not to."
    )

    def fit_screened(self, network: Network, by: str | None, columns: tuple[str, ...], progress: Progress) -> Fitted:
        require_breaks(self, network, fewest=1)
        models, story = candidates(network, by, columns)
        tested = len(models) > 2
        members, notes = fit_members(models, network, lambda share: progress(share / (1 + tested)))
        if not members:
            models = [PoissonGroups(by=by)]
            members = {PoissonGroups.name: models[0].fit(network)}
        usable = [model for model in models if model.name in members]
        fold = make_fold(usable, network, lambda share: progress((1 + share) / 2)) if tested else None
        found = best_weights(fold, members, len(network.breaks))
        weights = dict(zip(members, found.tolist(), strict=True))
        if tested:
            story = _story_of_test(fold, found, network)
        shares = listing(
            f"{members[name].model.label} ({percent(weights[name])})"
            for name in sorted(weights, key=lambda name: -weights[name])
        )
        winters = fit_winters(network)
        blend = Blend(
            model=self,
            notes=(*notes, *winters.notes),
            columns=columns if Additive.name in members else (),
            story=f"It uses {shares}. {story}",
            members={name: members[name] for name in weights},
            weights=weights,
            winters=winters.factors,
            kept=unlinked_breaks(network).kept,
        )
        return replace(blend, trend=_trend(blend, network))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Blend(Fitted):
    """`winters` has the factor by which each kind of winter multiplies a normal year's breaks.

    `kept` is the chance that a pipe stayed after a break, from the breaks of those that are gone.
    """

    members: Mapping[str, Fitted]
    weights: Mapping[str, float]
    winters: Mapping[str, float]
    scenario: str = NORMAL
    kept: float = 1.0

    @property
    def linked_share(self) -> float:
        return self.trend.linked_share if self.trend else 1.0

    def effects(self, units: Units = METRIC) -> list[Effect]:
        return self.members[Frailty.name].effects(units) if Frailty.name in self.members else []

    def scenarios(self, network: Network) -> dict[str, str]:
        return {name: SCENARIOS.get(name, f"Winters like {name}") for name in self.winters}

    def under(self, scenario: str) -> Fitted:
        return replace(self, scenario=scenario)

    def surroundings(self, network: Network) -> pd.DataFrame:
        return pd.concat([member.surroundings(network) for member in self.members.values()], axis=1)

    def _parameters(self) -> Iterable[Parameter]:
        for name, member in self.members.items():
            yield Parameter(f"weight: {name}", f"weight of {member.model.label}", self.weights[name])
        if self.trend:
            yield Parameter("kept", replaced.LABEL, self.kept)
            yield Parameter("level", "today's level, against that of the models blended", self.trend.level)

    def _forecast_notes(self, network: Network) -> tuple[str, ...]:
        if self.trend:
            return ()
        return (
            "This blend was saved by an earlier Pipefail, and allows neither for ageing nor for pipes that are gone. "
            "Fit it again before you plan with it.",
        )

    def predict_between(self, network: Network, ages: Floats) -> Prediction:
        predictions = each(lambda member: member.predict_remembering(network, ages), self.members.values())
        parts = dict(zip(self.members, predictions, strict=True))
        tame = [name for name in parts if name != Leyp.name] or list(parts)
        expected = np.average(
            [parts[name].expected for name in tame], axis=0, weights=[self.weights[name] for name in tame]
        )
        if Leyp.name in parts:
            ahead = ages[:, 1:] - network.age_now[:, None]
            share = self.weights[Leyp.name] * np.interp(ahead, (_FADE_BEGINS, _FADE_ENDS), (1, 0))
            expected += share * (np.minimum(parts[Leyp.name].expected, _MOST_OVER_THE_OTHERS * expected) - expected)
        expected *= self.winters.get(self.scenario, 1.0)
        return parts[tame[0]].with_means(expected)

    def _cumulative(self, network: Network, ages: Floats) -> Floats:
        return sum(
            (self.weights[name] * member.cumulative(network, ages) for name, member in self.members.items()),
            np.zeros(ages.shape),
        )

    def relative_variance(self, network: Network, ages: Floats, expected: float) -> float:
        return next(iter(self.members.values())).relative_variance(network, ages, expected)


def _story_of_test(fold: Fold | None, weights: Floats, network: Network) -> str:
    if fold is None:
        return "The log had too few breaks to test on, so the weights are those assumed for a log of this size."
    past = fold.past
    blended, oldest = weights @ fold.expected / past.length_m, -past.histories.laid
    broken = PastBreaks().fit(past).by_year(past, 1)[:, 0] / past.length_m
    own, by_age, by_breaks = (percent(fold.caught(score, 0.1)) for score in (blended, oldest, broken))
    part = ", with a random part of the network" if fold.sampled else ""
    story = (
        f"The weights come from a test on {period(fold.start, network.end)}{part}, in which the top 10% of "
        f"{network.extent} had {own} of the breaks. Oldest first had {by_age}, and past breaks had {by_breaks}."
    )
    if does_as_well(fold.caught(broken, DECIDING_SHARE), fold.caught(blended, DECIDING_SHARE)):
        story += f" On the top {percent(DECIDING_SHARE)}, past breaks alone did as well or better."
    return f"{story} The weights were chosen to suit that test, so quote the figures of Compare (backtest) instead."


def _trend(blend: Blend, network: Network) -> Trend:
    """The members rank the pipes. The level comes from every break recorded, and follows the log's last years."""
    trend = Trend(ageing=ageing_of(network), case="0", span=_SPAN)
    laid = network.in_service & (network.age_now > 0)
    modelled = float(replace(blend, trend=trend).predict(network, 1.0 * laid).expected.sum())
    recorded, linked = today_of(network).breaks, today_of(network, with_unlinked=False).breaks
    if not (modelled and recorded and linked):
        return replace(trend, case=CENTRAL)
    # The middle of the first year lies half a year after the log's end.
    first_year = max(recorded, linked) * (1 + trend.ageing.overall.central) ** 0.5
    return replace(trend, case=CENTRAL, level=first_year / modelled, linked_share=min(1.0, linked / recorded))
