"""Resample the pipes, the same way for every model, to see which differences are more than chance."""

from collections.abc import Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.models.forecasting.curves import Curve
from pipefail_core.validation.scores import SHARES, Score

MEASURES = ("area", *(f"captured_{share:g}" for share in SHARES), "auc")
_RESAMPLES = 200
_STEPS = 4000
_DRAWS: WeakKeyDictionary[Score, pd.DataFrame] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Resamples:
    """For each model, a row for each resample and a column for each of `MEASURES`."""

    draws: Mapping[str, pd.DataFrame]

    @classmethod
    def of(cls, scores: Mapping[str, Score]) -> "Resamples":
        """Every model meets the same resamples, so a score's draws hold for any comparison, and are made once."""
        if new := {name: score for name, score in scores.items() if score not in _DRAWS}:
            _DRAWS.update({new[name]: draws for name, draws in cls._drawn(new).items()})
        return cls({name: _DRAWS[score] for name, score in scores.items()})

    @staticmethod
    def _drawn(scores: Mapping[str, Score]) -> dict[str, pd.DataFrame]:
        rows = next(iter(scores.values())).rows
        pipe, ids = pd.factorize(rows["pipe_id"])
        length, observed = rows["length_m"].to_numpy(), rows["observed"].to_numpy()
        broke = np.flatnonzero(observed)
        steps = {
            name: [_steps(score.rows[by].to_numpy()) for by in ("standing", "chance")] for name, score in scores.items()
        }
        rng, draws = np.random.default_rng(0), {name: np.full((_RESAMPLES, len(MEASURES)), np.nan) for name in scores}
        for draw in range(_RESAMPLES):
            copies = np.bincount(rng.integers(len(ids), size=len(ids)), minlength=len(ids))[pipe].astype(float)
            metres, sound = copies * length, copies * (observed == 0)
            if not (copies[broke].any() and sound.any()):
                continue
            for name, (by_rate, by_chance) in steps.items():
                lift = _curve(by_rate, metres, broke, copies[broke] * observed[broke])
                roc = _curve(by_chance, sound, broke, copies[broke])
                draws[name][draw] = [lift.area, *(lift.at(share / 100) for share in SHARES), roc.area]
        return {name: pd.DataFrame(values, columns=MEASURES).dropna() for name, values in draws.items()}

    def limits(self, name: str, measure: str = "area") -> tuple[float, float] | None:
        return _limits(self.draws[name][measure])

    def difference(self, name: str, other: str, measure: str = "area") -> tuple[float, float] | None:
        """The 95% limits of the first model's lead. Pairing removes the luck that both share."""
        return _limits(self.draws[name][measure] - self.draws[other][measure])


def _limits(values: pd.Series) -> tuple[float, float] | None:
    return (float(values.quantile(0.025)), float(values.quantile(0.975))) if len(values) else None


def _steps(score: Floats) -> Ints:
    """Each row's place, best first, in a few thousand steps: finer ones would only cost time."""
    place = np.unique(-score, return_inverse=True)[1]
    return place * min(_STEPS, place.max() + 1) // (place.max() + 1)


def _curve(step: Ints, along: Floats, broke: Ints, up: Floats) -> Curve:
    x = np.append(0, np.bincount(step, along, _STEPS).cumsum())
    y = np.append(0, np.bincount(step[broke], up, _STEPS).cumsum())
    return Curve(x / x[-1], y / y[-1])
