"""The breaks of each material year by year, beside the stock of pipes that had them.

A year's stock is the sum of the rates of the pipes then in service, as if no pipe aged. It falls when a bad pipe is
replaced and rises when pipes are laid, so breaks over stock follow the same pipes through time. Each pipe's rate is a
gamma variable that its own breaks reveal. That holds even when pipes were replaced because of their breaks.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, day_numbers
from pipefail_core.network import Network
from pipefail_core.network.unlinked import unlinked_breaks

_VINTAGE_YEARS = 10
_FEWEST_FOR_A_FIT = 10
_STEPS_A_YEAR = 4
_ROUNDS, _SETTLED = 12, 2e-4
_WIDEST_GROWTH = 0.2


@dataclass(frozen=True, eq=False)
class Stock:
    """`breaks` and `stock` have a row for each of `materials`, and a column for each year, whose middles are `times`.

    Times are in years from the log's end. `now` is the stock in service then. `growth` is the yearly rise in the
    logarithm of each material's breaks over its stock, and `information` is the precision that chance allows it.
    """

    materials: tuple[str, ...]
    times: Floats
    breaks: Floats
    stock: Floats
    now: Floats
    growth: Floats
    information: Floats


def stock_of(network: Network, with_unlinked: bool = True) -> Stock:
    return network.derived(("stock", with_unlinked), lambda: _stock(network, with_unlinked))


def _stock(network: Network, with_unlinked: bool) -> Stock:
    histories, unlinked = network.histories, unlinked_breaks(network)
    end, window = float(day_numbers(network.end)) + 1, network.window_years
    codes, materials = pd.factorize(network.pipes["material"], sort=True)
    laid = (histories.laid - end) / DAYS_PER_YEAR
    pipes = pd.DataFrame(
        {
            "material": codes,
            "entry": laid + histories.entry,
            "exit": laid + histories.exit,
            "breaks": histories.count,
            "serving": network.in_service,
            "pipes": 1.0,
        }
    )[histories.years > 0]
    edges = _year_edges(window)
    breaks = np.histogram2d(
        codes[histories.break_pipe], (histories.break_day - end) / DAYS_PER_YEAR, [np.arange(len(materials) + 1), edges]
    )[0]

    if with_unlinked and len(unlinked.breaks) and breaks.any():
        # A break of no known material is shared out as those of the pipes that were there from the start are.
        old = np.bincount(codes, histories.count * (histories.entry > 0), len(materials)) + 1e-6 * breaks.sum(axis=1)
        years = np.searchsorted(edges, unlinked.breaks["time"], "right") - 1
        np.add.at(breaks.T, years[years >= 0], _shares(unlinked.breaks["material"], materials, old)[years >= 0])
        pipes = pd.concat([pipes, *_gone(unlinked.gone, _shares(unlinked.gone["material"], materials, old), window)])

    alike = _alike(pipes, window)
    times, stock = (edges[1:] + edges[:-1]) / 2, np.zeros(breaks.shape)
    now, growth, information = np.zeros((3, len(materials)))
    for code, group in alike.groupby("material"):
        entry, exit_ = group["entry"].to_numpy(), group["exit"].to_numpy()
        in_service = np.diff(np.clip(edges, entry[:, None], exit_[:, None]))
        # The rates depend on the growth, and the growth on the rates.
        for _ in range(_ROUNDS):
            rates = _rates(group, growth[code]) * group["pipes"].to_numpy()
            stock[code], before = rates @ in_service, growth[code]
            growth[code] = _growth(times, breaks[code], stock[code])
            if abs(growth[code] - before) < _SETTLED:
                break
        now[code] = rates @ group["serving"]
        information[code] = (group["pipes"] * group["breaks"]) @ (exit_ - entry) ** 2 / 12
    return Stock(tuple(materials), times, breaks, stock, now, growth, information)


def _year_edges(window: float) -> Floats:
    """Whole years, counted back from the log's end, as a part of a year has only some of the seasons."""
    whole = int(window + 0.01)
    return np.arange(-whole, 1.0) if whole >= 2 else np.array([-max(window, 1e-6), 0])


def _shares(known: pd.Series, materials: pd.Index, otherwise: Floats) -> Floats:
    """A row for each of `known`, with its share in each material."""
    codes = materials.get_indexer(known)
    return np.where(codes[:, None] >= 0, np.eye(len(materials))[codes], otherwise / otherwise.sum())


def _gone(gone: pd.DataFrame, shares: Floats, window: float) -> list[pd.DataFrame]:
    entry = gone["laid"].fillna(-window).clip(lower=-window)
    pipes = pd.DataFrame({"entry": entry, "exit": gone["left"], "breaks": gone["breaks"], "serving": False})
    return [
        pipes.assign(material=code, pipes=share)[share > 1e-3] for code, share in enumerate(shares.T) if share.any()
    ]


def _alike(pipes: pd.DataFrame, window: float) -> pd.DataFrame:
    """Pipes with the same record are counted together. Those laid during the log fall into vintages."""
    steps = max(_STEPS_A_YEAR, 20 / max(window, 0.01))
    exit_ = np.round(pipes["exit"].to_numpy(float) * steps) / steps
    entry = np.minimum(np.round(pipes["entry"].to_numpy(float) * steps) / steps, exit_ - 0.5 / steps)
    vintage = np.ceil((pipes["entry"].to_numpy(float) + window - 0.01) / _VINTAGE_YEARS).astype(int)
    rounded = pipes.assign(entry=entry, exit=exit_, vintage=vintage)
    return rounded.groupby(["material", "vintage", "entry", "exit", "breaks", "serving"], as_index=False).sum()


def _growth(times: Floats, breaks: Floats, stock: Floats) -> float:
    """The slope of a Poisson regression: that at which the expected breaks have the mean time of those seen."""
    seen = stock > 0
    if not breaks[seen].any() or seen.sum() < 2:
        return 0.0
    mean_time = np.average(times[seen], weights=breaks[seen])

    def gap(growth: float) -> float:
        return float(np.average(times, weights=stock * np.exp(growth * times)) - mean_time)

    if gap(-_WIDEST_GROWTH) * gap(_WIDEST_GROWTH) >= 0:
        return -_WIDEST_GROWTH * float(np.sign(gap(0)))
    return optimize.brentq(gap, -_WIDEST_GROWTH, _WIDEST_GROWTH)


def _rates(group: pd.DataFrame, growth: float) -> Floats:
    """Each pipe's breaks a year as the log ends, given its record, from a negative binomial fit of one material."""
    entry, exit_, breaks, pipes = (group[name].to_numpy(float) for name in ("entry", "exit", "breaks", "pipes"))
    exposure = np.exp(growth * entry) * (exit_ - entry) * special.exprel(growth * (exit_ - entry))
    vintage = pd.factorize(group["vintage"])[0]
    crude = np.bincount(vintage, pipes * breaks) / np.bincount(vintage, pipes * exposure)
    # With no pipe gone, only the sums of each vintage matter, and they need no fit.
    if pipes @ breaks < _FEWEST_FOR_A_FIT or group["serving"].all():
        return crude[vintage]

    def given_record(shape: float, means: Floats) -> Floats:
        return (shape + breaks) / (shape / means[vintage] + exposure)

    def misfit(logs: Floats) -> tuple[float, Floats]:
        shape, means = np.exp(logs[0]), np.exp(logs[1:])
        odds = means[vintage] * exposure / shape
        value = special.gammaln(shape + breaks) - special.gammaln(shape)
        value += breaks * np.log(odds) - (shape + breaks) * np.log1p(odds)
        excess = breaks - given_record(shape, means) * exposure
        in_shape = shape * (special.digamma(shape + breaks) - special.digamma(shape) - np.log1p(odds)) - excess
        return -pipes @ value, -np.append(pipes @ in_shape, np.bincount(vintage, pipes * excess))

    start = np.log(np.append(0.5, np.maximum(crude, 1e-9)))
    bounds = [(-4.0, 4.0), *((level - 3, level + 3) for level in start[1:])]
    best = np.exp(optimize.minimize(misfit, start, jac=True, method="L-BFGS-B", bounds=bounds).x)
    return given_record(best[0], best[1:])
