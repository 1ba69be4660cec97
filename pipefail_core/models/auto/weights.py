"""The weights of the blend's members, from how each did on the last years of the log."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.parallel import each
from pipefail_core.models.additive.model import Additive
from pipefail_core.models.auto.members import fit_member
from pipefail_core.models.base import Model, Progress
from pipefail_core.models.forecasting.curves import lift_curve
from pipefail_core.network import ONE_DAY, Network

# Tests of a few hundred breaks are noisy, so each member starts with the credit for this many breaks.
_STARTING_CREDIT = 3
# Only the additive model has priors, which count for more the shorter the log. At this many breaks it starts double.
_HEAD_START = 1000
# The weights of three models need no more than this.
_PIPES_TO_TEST_ON, _BREAKS_TO_TEST_ON = 25_000, 5000
_FEWEST_PLACES = 100


class Fold(NamedTuple):
    """A test on the log from `start` to its end, of models fitted to the `past` before it.

    `expected` has a row of breaks for each model. It and `observed` have a column for each pipe of the past.
    `sampled` says that the test was on a part of a large network.
    """

    start: date
    past: Network
    expected: Floats
    observed: Ints
    sampled: bool

    @property
    def shares(self) -> Floats:
        """For each model and each observed break, the share of the model's total that it put on that pipe."""
        return np.repeat(self.expected / self.expected.sum(axis=1, keepdims=True), self.observed, axis=1)

    def caught(self, score: Floats, share: float) -> float:
        """The share of the observed breaks that came on this `share` of the length with the highest score."""
        curve = lift_curve(score, self.past.length_m * self.past.in_service, self.observed)
        return curve.at(share) if curve else np.nan


def make_fold(models: list[Model], network: Network, progress: Progress) -> Fold | None:
    """On the last fifth of the log. None if that has no breaks, or if a model cannot be fitted to the years before."""
    whole, network = network, _enough_to_test_on(network)
    after, span = network.end + ONE_DAY, int(np.clip(network.window_years // 5, 2, 5))
    start = (pd.Timestamp(after) - pd.DateOffset(years=span)).date()
    past = network.until(start)
    years = np.full(len(past.pipes), (after - start).days / DAYS_PER_YEAR)
    try:
        ahead = each(lambda model: fit_member(model, past).predict(past, years), models, progress)
    except InputError:
        # There are too few breaks so early, and the fit's story says so.
        return None
    expected = [prediction.expected[:, 0] * past.in_service for prediction in ahead]
    counts = network.breaks.loc[network.breaks["date"] >= pd.Timestamp(start), "pipe_id"].value_counts()
    observed = counts.reindex(past.pipes["pipe_id"], fill_value=0).to_numpy() * past.in_service
    return Fold(start, past, np.array(expected), observed, network is not whole) if observed.any() else None


def _enough_to_test_on(network: Network) -> Network:
    """Of a large network, a random part. Whole streets or zones are drawn, so that pipes keep their neighbours."""
    pipes = len(network.pipes)
    share = max(_PIPES_TO_TEST_ON / pipes, _BREAKS_TO_TEST_ON / len(network.breaks))
    if share > 0.5:
        return network
    group = np.arange(pipes)
    for place in network.places:
        codes, names = pd.factorize(network.pipes[place])
        if len(names) * share >= _FEWEST_PLACES:
            group = np.where(codes >= 0, pipes + codes, group)
            break
    drawn = np.random.default_rng(0).random(2 * pipes)[group] < share
    return network.part(drawn, np.ones(len(network.breaks), bool), {})


def best_weights(fold: Fold | None, members: Iterable[str], breaks: int) -> Floats:
    """The mixture under which the fold's breaks were likeliest to fall where they did.

    Without a fold, it is the one that these `members` start from in a log of so many `breaks`.
    """
    start = _STARTING_CREDIT * np.array([1 + (name == Additive.name) * _HEAD_START / breaks for name in members])
    weights = start / start.sum()
    if fold is None:
        return weights
    shares = fold.shares + 1e-300
    for _ in range(200):
        credit = (weights[:, None] * shares / (weights @ shares)).sum(axis=1) + start
        weights = credit / credit.sum()
    return weights
