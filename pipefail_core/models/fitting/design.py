"""The one design-matrix builder. It learns from the pipes of a fit, and treats later pipes alike."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Mask, ratio
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import capital, count, listing
from pipefail_core.models.covariates import Covariate
from pipefail_core.models.fitting.maximiser import Estimate
from pipefail_core.models.parameters import Change, Parameter
from pipefail_core.network import Network, attributes
from pipefail_core.network.histories import Histories

_MOST_LEVELS = 40
_FEWEST_BREAKS_A_LEVEL = 3
# A variance inflation of 20 means that the other terms explain 95% of a term.
_MOST_INFLATION, _PART = 20, 0.2
# The share of a term's variance that is its own, below which it is another in different units, perhaps rounded.
_EXACT_COPY, _ROUNDED_COPY = 1e-6, 1e-3


@dataclass(frozen=True)
class Term:
    """One column of the matrix: a number, its logarithm, or 1 for the categories in `levels`.

    `typical` stands in for a missing number, or for a category that the fit never saw.
    """

    name: str
    covariate: Covariate
    typical: float
    levels: tuple[str, ...] = ()
    reference: str = ""
    known_levels: tuple[str, ...] = ()
    edges: tuple[float, ...] = ()
    spread: float = 1.0

    @property
    def change(self) -> Change:
        column, label = self.covariate.column, self.covariate.label
        if self.levels:
            return Change(f"{label} {self.levels[0]} instead of {self.reference}")
        if self.covariate.form == "log":
            return Change(f"doubling the {label}", np.log(2))
        if column in ("laid_year", "age"):
            return Change("being laid 10 years later" if column == "laid_year" else "being 10 years older", 10)
        if column == "diameter":
            return Change("each {} of diameter", 50, "diameter")
        return Change(f"each {{}} more of {label}", self.spread, "length" if column == "length" else "")

    @property
    def label(self) -> str:
        if self.levels:
            return f"{self.covariate.label}: {self.levels[0]}, against {self.reference}"
        return f"{self.covariate.label} (logarithm)" if self.covariate.form == "log" else self.covariate.label

    def column(self, cells: pd.Series) -> Floats:
        if self.levels:
            return np.where(cells.isin(self.known_levels), cells.isin(self.levels), self.typical)
        return cells.fillna(self.typical).to_numpy(float)


@dataclass(frozen=True)
class Design:
    """`near_copies` has a sentence for each set of columns that were kept, though they say nearly the same."""

    terms: tuple[Term, ...]
    notes: tuple[str, ...] = ()
    near_copies: tuple[str, ...] = ()

    @property
    def all_notes(self) -> tuple[str, ...]:
        return self.notes + self.near_copies

    @classmethod
    def learn(cls, network: Network, specs: tuple[str, ...], rows: Mask, pipes: Histories) -> "Design":
        """Terms that the pipes in `rows` cannot support are left out, each with a note."""
        breaks = pd.Series(pipes.count[rows])
        exposure = pd.Series((network.length_m / 1000 * pipes.years)[rows])
        terms: list[Term] = []
        notes: list[str] = []
        for spec in dict.fromkeys(specs):
            covariate = Covariate.parse(spec, network)
            if covariate.column == "length" and not network.has_lengths:
                continue
            if covariate.form in ("number", "log"):
                terms += _numeric_term(covariate, _cells(network, covariate, (), rows), notes)
                continue
            edges: tuple[float, ...] = ()
            if covariate.form == "bins":
                edges = covariate.edges or attributes.quantile_edges(
                    attributes.values(network, covariate.column)[rows], 4
                )
            found = _category_terms(covariate, _cells(network, covariate, edges, rows), breaks, exposure, notes)
            terms += [replace(term, edges=edges) for term in found]
        matrix = cls(tuple(terms)).matrix(network, rows)
        centred = matrix - matrix.mean(axis=0)
        gram = centred.T @ centred
        kept = _independent(terms, matrix, gram, breaks.to_numpy() > 0, notes)
        usable = tuple(terms[at] for at in kept)
        return cls(usable, tuple(notes), _near_copies(usable, gram[np.ix_(kept, kept)]))

    def coefficients(
        self, estimate: Estimate, first: int, acts_on: Literal["rate", "time"] = "rate"
    ) -> list[Parameter]:
        """The rows of the terms, which stand in the estimate from position `first` on."""
        return [
            estimate.wald(first + at, term.name, term.label)._replace(change=term.change._replace(acts_on=acts_on))
            for at, term in enumerate(self.terms)
        ]

    def matrix(self, network: Network, rows: Mask) -> Floats:
        """A row for each pipe in `rows`, without an intercept and not centred."""
        matrix = np.empty((int(rows.sum()), len(self.terms)), order="F")
        cells = self._cells(network, rows)
        for at, term in enumerate(self.terms):
            matrix[:, at] = term.column(cells[term.covariate])
        return matrix

    def unseen(self, network: Network, rows: Mask) -> list[str]:
        """Notes on the categories among these pipes that the fit never saw."""
        categorical = Design(tuple(term for term in self.terms if term.levels))
        cells = categorical._cells(network, rows)
        notes = {}
        for term in categorical.terms:
            if new := sorted(set(cells[term.covariate].unique()) - set(term.known_levels)):
                label = term.covariate.label
                notes[label] = f"The fit saw no pipe with {label} {listing(new, 'or')}; they count as average in it."
        return list(notes.values())

    def _cells(self, network: Network, rows: Mask) -> dict[Covariate, pd.Series]:
        edges = {term.covariate: term.edges for term in self.terms}
        return {covariate: _cells(network, covariate, limits, rows) for covariate, limits in edges.items()}


def _cells(network: Network, covariate: Covariate, edges: tuple[float, ...], rows: Mask) -> pd.Series:
    if covariate.form == "category":
        return _among(attributes.labels(network, covariate.column), rows)
    cells = _among(attributes.values(network, attributes.find_column(covariate.column, network)), rows)
    if not pd.api.types.is_numeric_dtype(cells):
        raise InputError(f"'{covariate.label}' held numbers in the fit, but holds text here. Mend its values.")
    if covariate.form == "bins":
        return attributes.classify(cells, edges)
    return np.log(cells.where(cells > 0)) if covariate.form == "log" else cells


def _among(cells: pd.Series, rows: Mask) -> pd.Series:
    return pd.Series(cells.array if rows.all() else cells.array[rows], dtype=cells.dtype, copy=False)


def _numeric_term(covariate: Covariate, cells: pd.Series, notes: list[str]) -> list[Term]:
    known = cells.to_numpy(float)[cells.notna().to_numpy()]
    missing = len(cells) - len(known)
    what = f"{'positive ' if covariate.form == 'log' and covariate.column != 'diameter' else ''}{covariate.label}"
    if missing == len(cells):
        notes.append(f"No pipe has a known {what}, so it was left out.")
        return []
    if missing:
        notes.append(f"The median was used for {count(missing, 'pipe')} with no known {what}.")
    return [Term(covariate.spec, covariate, float(np.median(known)), spread=float(known.std()))]


def _category_terms(
    covariate: Covariate, cells: pd.Series, breaks: pd.Series, exposure: pd.Series, notes: list[str]
) -> list[Term]:
    """A category with almost no breaks has no finite effect, so it joins the one with the nearest rate."""
    totals = pd.DataFrame({"breaks": breaks, "exposure": exposure}).groupby(cells, observed=True).sum()
    totals.index = totals.index.astype(object)
    label = covariate.label
    solid = totals[totals["breaks"] >= _FEWEST_BREAKS_A_LEVEL]
    if len(totals) > _MOST_LEVELS and (len(solid) > _MOST_LEVELS or len(totals) > 5 * _MOST_LEVELS):
        raise InputError(
            f"'{label}' has {len(totals):,} different values, too many to give each its own effect. "
            f"Leave it out, or group its values into at most {_MOST_LEVELS}."
        )
    wanted = covariate.argument if covariate.form == "category" else ""
    if len(solid) < 2:
        cause = "has only one value" if len(totals) == 1 else "has enough breaks in at most one of its categories"
        notes.append(f"{capital(label)} {cause}, so it was left out.")
        return []
    members = {level: [level] for level in solid.index}
    rates = solid["breaks"] / solid["exposure"]
    for level, thin in totals.drop(solid.index).iterrows():
        host = best_host(thin["breaks"], thin["exposure"], rates, prior=np.log(solid["exposure"]) / 4)
        members[host].append(level)
    for host, joined in members.items():
        if len(joined) > 1:
            notes.append(f"Too few breaks for {label} {listing(joined[1:])} alone: counted with {host}.")
    reference = next((host for host, joined in members.items() if wanted in joined), solid["breaks"].idxmax())
    if wanted and wanted not in totals.index:
        notes.append(f"No pipe has {label} '{wanted}', so {reference} is the reference.")
    return [
        Term(
            f"{covariate.column}={host}",
            covariate,
            float(ratio(totals.loc[joined, "exposure"].sum(), totals["exposure"].sum())),
            tuple(joined),
            reference,
            tuple(totals.index),
        )
        for host, joined in members.items()
        if host != reference
    ]


def best_host(breaks: float, exposure: float, rates: pd.Series, prior: pd.Series) -> str:
    """The group whose rate best explains a thin group's count; `prior` adds to each log-likelihood."""
    return str((breaks * np.log(rates) - exposure * rates + prior).idxmax())


def _independent(terms: list[Term], matrix: Floats, gram: Floats, broke: Mask, notes: list[str]) -> list[int]:
    """The places of the terms that add something to a constant and to the terms kept before them."""
    at_breaks, kept = matrix[broke], list[int]()
    for at, term in enumerate(terms):
        column, name = matrix[:, at], capital(term.label)
        least, most = column.min(), column.max()
        if most - least <= 1e-9 * max(-least, most):
            notes.append(f"{name} is the same for every pipe, so it was left out.")
            continue
        weights = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, at]) if kept else np.empty(0)
        own_share = 1 - gram[at, kept] @ weights / gram[at, at]
        if own_share < _ROUNDED_COPY:
            twins = [
                terms[k].label
                for k, w in zip(kept, weights, strict=True)
                if w**2 * gram[k, k] > max(1e-4, 10 * own_share) * gram[at, at]
            ]
            how = "the same" if own_share < _EXACT_COPY else "almost exactly the same"
            notes.append(f"{name} says {how} as {listing(twins)}, so it was left out.")
        elif (at_breaks[:, at] == least).all() or (at_breaks[:, at] == most).all():
            notes.append(
                f"{name} has the same extreme value on every broken pipe, so it has no finite effect and was left out."
            )
        else:
            kept.append(at)
    return kept


def _near_copies(terms: tuple[Term, ...], gram: Floats) -> tuple[str, ...]:
    """Name the columns behind each term that the other terms all but determine."""
    scale = np.sqrt(np.diag(gram))
    precision = np.linalg.inv(gram / np.outer(scale, scale))
    inflation = np.diag(precision)
    sets: list[set[Covariate]] = []
    for at in np.flatnonzero(inflation > _MOST_INFLATION):
        # The term's standardised regression on the others, in which it has the weight 1 itself.
        involved = {terms[other].covariate for other in np.flatnonzero(np.abs(precision[at]) > _PART * inflation[at])}
        overlapping = [known for known in sets if known & involved]
        sets = [known for known in sets if known not in overlapping] + [involved.union(*overlapping)]
    # The categories of one column always depend on each other, which is no fault.
    labels = {term.covariate: term.covariate.label if term.levels else term.label for term in terms}
    return tuple(
        f"{capital(listing(label for covariate, label in labels.items() if covariate in involved))} say nearly the "
        "same, so their separate effects are unsure. Leave one of them out."
        for involved in sets
        if len(involved) > 1
    )
