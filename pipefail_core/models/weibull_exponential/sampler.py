"""Markov chain Monte Carlo for a handful of parameters, and the figures that say whether it worked."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from pipefail_core.basics.arrays import Floats
from pipefail_core.models.base import Progress

CHAINS = 4
_ROUNDS, _ROUND_STEPS = 4, 120
_TAILS = 5


def sample(
    log_density: Callable[[Floats], float], start: Floats, covariance: Floats, draws: int, progress: Progress
) -> Floats:
    """Draws as [chain, step, parameter], seeded.

    Steps alternate between a random walk and a fresh proposal from a t distribution. Both are tuned to the
    draws of a warm-up, which are then discarded, and stay fixed afterwards.
    """
    rng = np.random.default_rng(0)
    points = np.tile(start, (CHAINS, 1))
    for point in points:
        spread = (rng.multivariate_normal(start, covariance * 4 / 2**shrink, method="eigh") for shrink in range(30))
        point[:] = next((trial for trial in spread if np.isfinite(log_density(trial))), start)
    centre, done, work = start, 0, CHAINS * (_ROUNDS * _ROUND_STEPS + draws)
    for steps in (*[_ROUND_STEPS] * _ROUNDS, draws):
        chains = np.empty((CHAINS, steps, len(start)))
        for chain, point in zip(chains, points, strict=True):
            _walk(rng, log_density, point, centre, np.linalg.cholesky(covariance), chain)
            progress((done := done + steps) / work)
        points, pooled = chains[:, -1], chains[:, steps // 4 :].reshape(-1, len(start))
        centre, covariance = pooled.mean(axis=0), 0.9 * np.atleast_2d(np.cov(pooled.T)) + 0.1 * covariance
    return chains


def _walk(
    rng: np.random.Generator,
    log_density: Callable[[Floats], float],
    point: Floats,
    centre: Floats,
    root: Floats,
    chain: Floats,
) -> None:
    size, whiten = len(point), np.linalg.inv(root)

    def proposal_density(at: Floats) -> float:
        return float(-(_TAILS + size) / 2 * np.log1p(((whiten @ (at - centre)) ** 2).sum() / _TAILS))

    here = log_density(point)
    for step in range(len(chain)):
        move = root @ rng.standard_normal(size)
        if step % 4:
            trial = centre + move / np.sqrt(rng.chisquare(_TAILS) / _TAILS)
            bias = proposal_density(point) - proposal_density(trial)
        else:
            trial, bias = point + move * 2 / np.sqrt(size), 0.0
        there = log_density(trial)
        if -rng.exponential() < there - here + bias:
            point, here = trial, there
        chain[step] = point


def r_hat(chains: Floats) -> float:
    """Split R-hat of one parameter's [chain, step] draws, on normal scores of their ranks."""
    halves = _scores(chains)
    within = halves.var(axis=1, ddof=1).mean()
    return float(np.sqrt(_pooled_variance(halves) / within)) if within > 0 else np.inf


def effective_size(chains: Floats) -> float:
    """How many independent draws the chains are worth, by Geyer's initial positive sequence."""
    halves = _scores(chains)
    steps = halves.shape[1]
    spectrum = np.abs(np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * steps)) ** 2
    autocovariance = np.fft.irfft(spectrum)[:, : steps // 2 * 2].mean(axis=0) / steps
    correlation = 1 - (autocovariance[0] - autocovariance) / max(_pooled_variance(halves), 1e-300)
    pairs = correlation.reshape(-1, 2).sum(axis=1)
    return float(halves.size / max(2 * pairs[np.cumprod(pairs > 0) > 0].sum() - 1, 1))


def _scores(chains: Floats) -> Floats:
    halves = chains[:, : chains.shape[1] // 2 * 2].reshape(2 * len(chains), -1)
    return stats.norm.ppf((stats.rankdata(halves).reshape(halves.shape) - 0.5) / halves.size)


def _pooled_variance(halves: Floats) -> float:
    return float(halves.var(axis=1).mean() + halves.mean(axis=1).var(ddof=1))
