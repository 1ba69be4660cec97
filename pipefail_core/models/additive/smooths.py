"""A pipe's log break rate as a sum of smooth curves and group effects, each pulled toward its prior.

A curve is straight between knots, with a random-walk prior on its steps. A group's effect has a normal prior,
so a small material stays near its family, and a large one goes its own way.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from pipefail_core.basics.arrays import Floats, Ints, blocks
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.frames import is_text
from pipefail_core.models.additive.priors import SIZE_POWERS, Prior, age_prior, material_prior
from pipefail_core.models.fitting.penalised_poisson import penalised_mode
from pipefail_core.models.fitting.pipe_years import feature
from pipefail_core.network import Network, attributes

_OWN_CURVE_BREAKS, _MOST_OWN_CURVES = 30, 8
_FEW_VALUES, _MOST_LEVELS = 12, 60
# The unit of each slope, and the standard deviations of that slope and of the steps of the curve about it.
_SHAPES = {"laid_year": (30, 0.25, 0.2), "length": (1, 0.15, 0.1), "diameter": (1, 0.3, 0.2)}


@dataclass(frozen=True)
class Smooth:
    """Over `levels`, or a curve through `knots`, or with neither a straight line of `scale`. `sd` is the prior's.

    With `within`, it applies only to that group of the main grouping.
    """

    column: str
    sd: float
    knots: tuple[float, ...] = ()
    levels: tuple[str, ...] = ()
    typical: float = 0.0
    scale: float = 1.0
    within: str | None = None

    @property
    def penalty(self) -> Floats:
        if not self.knots:
            return np.eye(len(self.levels) or 1) / self.sd**2
        steps = np.diff(np.eye(len(self.knots)), axis=0)
        return steps.T @ steps / self.sd**2 + np.eye(len(self.knots))

    def prior(self, network: Network) -> Prior:
        """The curves of single groups, and further columns, are assumed to make no difference."""
        if self.within is None:
            if self.column == "material":
                return material_prior(self.levels)
            if self.column == "laid_year" and self.knots:
                return age_prior(network.end.year - np.array(self.knots), self.penalty)
            if self.column in SIZE_POWERS and not (self.knots or self.levels):
                return Prior(np.array([SIZE_POWERS[self.column] * self.scale]), self.penalty)
        return Prior(np.zeros(len(self.penalty)), self.penalty)

    def entries(self, network: Network, rows: Ints | slice) -> tuple[Ints, Floats]:
        """For each of these pipes, the columns of this term that are not zero, and their values."""
        if self.levels:
            labels = attributes.labels(network, self.column).cat
            at = pd.Index(self.levels).get_indexer(labels.categories)[labels.codes.to_numpy()[rows], None]
            return np.maximum(at, 0), 1.0 * (at >= 0)
        values = feature(network, self.column).to_numpy(float)[rows]
        values = np.where(np.isnan(values), self.typical, values)
        if not self.knots:
            return np.zeros((len(values), 1), int), np.clip((values[:, None] - self.typical) / self.scale, -5, 5)
        place = np.interp(values, self.knots, np.arange(len(self.knots)))
        left = np.minimum(place.astype(int), len(self.knots) - 2)
        return left[:, None] + [0, 1], np.column_stack([left + 1 - place, place - left])


@dataclass(frozen=True, eq=False)
class Smooths:
    by: str | None
    terms: tuple[Smooth, ...]
    coefficients: Floats

    @classmethod
    def fit(cls, network: Network, by: str | None, columns: tuple[str, ...], most_rows: int) -> "Smooths":
        """A Poisson fit of whole records, then another in which long pipes count less, as clustering demands."""
        model = cls(by, _terms(network, by, columns), np.empty(0))
        breaks, exposure = network.histories.count, network.km_years
        crude = exposure * breaks.sum() / exposure.sum() + 0.02
        chance = np.where(breaks > 0, 1, np.minimum(1, most_rows * crude / crude.sum())) * (exposure > 0)
        rows = np.flatnonzero(
            np.random.default_rng(0).random(len(chance)) < (chance if len(chance) > most_rows else chance > 0)
        )
        weight = 1 / chance[rows] if len(chance) > most_rows else np.ones(len(rows))
        x, priors = model._matrix(network, rows), [term.prior(network) for term in model.terms]
        penalty = linalg.block_diag(1e-6, *(prior.penalty for prior in priors))
        mean = np.concatenate([np.zeros(1), *(prior.mean for prior in priors)])
        first = penalised_mode(x, breaks[rows], exposure[rows], weight, penalty, mean)
        tempered = weight / (1 + 0.7 * exposure[rows] * np.exp(x @ first))
        second = penalised_mode(x, breaks[rows], exposure[rows], tempered, penalty, mean, first)
        return replace(model, coefficients=second)

    def per_km(self, network: Network) -> Floats:
        """Do not write to the answer, which is remembered."""
        if network not in self._rates:
            self._rates[network] = self._per_km(network)
        return self._rates[network]

    @cached_property
    def _rates(self) -> WeakKeyDictionary[Network, Floats]:
        return WeakKeyDictionary()

    def _per_km(self, network: Network) -> Floats:
        linear = np.full(len(network.pipes), self.coefficients[0])
        for rows in blocks(len(linear), 50_000):
            for applies, at, values in self._entries(network, rows):
                linear[rows][applies] += np.einsum("ij,ij->i", self.coefficients[at], values)
        return np.exp(linear)

    def _entries(self, network: Network, rows: Ints | slice) -> Iterator[tuple[Ints | slice, Ints, Floats]]:
        """For each term: which of these pipes it applies to, and their entries in the whole matrix."""
        groups = attributes.labels(network, self.by).array[rows] if self.by else np.empty(0)
        members = {name: np.flatnonzero(groups == name) for name in {term.within for term in self.terms} if name}
        shared: dict[Smooth, tuple[Ints, Floats]] = {}
        width = 1
        for term in self.terms:
            shape, applies = replace(term, sd=1, within=None), members[term.within] if term.within else slice(None)
            at, values = shared[shape] = shared.get(shape) or term.entries(network, rows)
            yield applies, at[applies] + width, values[applies]
            width += len(term.penalty)

    def _matrix(self, network: Network, rows: Ints) -> sparse.csr_array:
        every = np.arange(len(rows))
        parts = [(every, np.zeros(len(rows), int), np.ones(len(rows)))] + [
            (np.repeat(every[applies], at.shape[1]), at.ravel(), values.ravel())
            for applies, at, values in self._entries(network, rows)
        ]
        row, column, data = map(np.concatenate, zip(*parts, strict=True))
        matrix = sparse.csr_array((data, (row, column)), (len(rows), 1 + sum(len(term.penalty) for term in self.terms)))
        matrix.eliminate_zeros()
        return matrix


def main_groups(network: Network, by: str | None) -> list[str]:
    """Those with enough breaks for curves of their own."""
    if by is None:
        return []
    breaks = pd.Series(network.histories.count).groupby(attributes.labels(network, by), observed=True).sum()
    return list(breaks[breaks >= _OWN_CURVE_BREAKS].nlargest(_MOST_OWN_CURVES).index)


def _terms(network: Network, by: str | None, columns: tuple[str, ...]) -> tuple[Smooth, ...]:
    laid = feature(network, "laid_year")
    knots = {
        "laid_year": tuple(np.arange(laid.quantile(0.005) // 5 * 5, laid.max() + 6, 5)),
        "length": tuple(np.log([1, 5, 20, 50, 100, 200, 400, 1000])),
        "diameter": tuple(np.log([50, 100, 150, 200, 300, 450, 600])),
    }
    groups = main_groups(network, by)
    terms = [_by_level(network, by, 0.8)] if by else []
    for column, (scale, slope_sd, step_sd) in _SHAPES.items():
        if len(known := feature(network, column).dropna()):
            line = Smooth(column, slope_sd, typical=float(known.median()), scale=scale)
            curve = replace(line, sd=step_sd, knots=knots[column])
            by_group = replace(curve, sd=0.12) if column == "laid_year" else replace(line, sd=0.25)
            terms += [line, curve, *(replace(by_group, within=group) for group in groups if len(groups) > 1)]
    for column in columns:
        cells = feature(network, column)
        if is_text(cells) or cells.nunique() <= _FEW_VALUES:
            level = _by_level(network, column, 0.15)
            # Soil, say, may matter for iron and not for plastic.
            terms += [
                level,
                *(
                    replace(level, sd=0.1, within=group)
                    for group in groups
                    if len(groups) > 1 and len(level.levels) <= 6
                ),
            ]
        else:
            cuts = tuple(cells.quantile(np.linspace(0.02, 0.98, 6)).unique())
            if len(cuts) > 1:
                terms.append(Smooth(column, 0.12, cuts, typical=float(cells.median())))
    return tuple(terms)


def _by_level(network: Network, column: str, sd: float) -> Smooth:
    return Smooth(
        column,
        sd,
        levels=tuple(attributes.labels(network, column).value_counts().sort_index().nlargest(_MOST_LEVELS).index),
    )
