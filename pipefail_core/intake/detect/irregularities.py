"""Find the thin ends, the gaps and the steps of a break log."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from pipefail_core.basics.arrays import Mask
from pipefail_core.intake.detect.usual import Months, Shortfall

Kind = Literal["thin start", "thin end", "gap", "step"]

_FEWEST_MONTHS, _FEWEST_BREAKS = 36, 20
_LONGEST_END, _LONGEST_LAG = 96, 36
# For each test, the share of the expected breaks that a stretch must stay under, and the chance of so few.
_CLEAR_END, _DOUBTFUL_END, _STILL_THIN = (0.5, 2e-4), (0.65, 3e-3), (0.8, 0.15)
_CLEAR_GAP, _DOUBTFUL_GAP = (0.15, 1e-5), (0.3, 1e-4)
_GAP_SHARE, _MOST_GAPS = 0.1, 8
_STEP_ODDS, _STEP_SIZE, _STEP_SIDE = 5.0, 1.5, 3


@dataclass(frozen=True)
class Irregularity:
    """From `first` to `last` the log has `breaks`, where the rest of it suggests `expected`.

    For a step these are the years just after it, and what the years just before it suggest. A `clear` irregularity
    is kept out of the proposed window; a step is never clear.
    """

    kind: Kind
    first: date
    last: date
    breaks: float
    expected: float
    clear: bool


def find_irregularities(months: Months) -> list[Irregularity]:
    """In order of time. Each is taken out before the next is sought, as it would make the log look rough."""
    found: list[Irregularity] = []
    for _ in range(2):
        for kind, seek, most in (("gap", _gap, _MOST_GAPS), ("thin start", _thin_start, 1), ("thin end", _thin_end, 1)):
            while sum(known.kind == kind for known in found) < most and _can_judge(months) and (hit := seek(months)):
                found.append(hit[0])
                months = months.without(hit[1])
        if not found:
            break
    if _can_judge(months) and (step := _step(months)):
        found.append(step)
    return sorted(found, key=lambda irregularity: irregularity.first)


def _can_judge(months: Months) -> bool:
    return bool(months.open.sum() >= _FEWEST_MONTHS and months.breaks.sum() >= _FEWEST_BREAKS)


def _passes(shortfall: Shortfall, test: tuple[float, float]) -> bool:
    return shortfall.share < test[0] and shortfall.chance < test[1]


def _found(kind: Kind, months: Months, stretch: Mask, clear: bool) -> tuple[Irregularity, Mask]:
    shortfall = months.shortfall(stretch)
    return Irregularity(kind, *months.period(stretch), shortfall.breaks, shortfall.expected, clear), stretch


def _gap(months: Months) -> tuple[Irregularity, Mask] | None:
    """The run of months that a tenth of the usual rate explains best, of those that touch neither end."""
    expected, (opens, closes) = months.rough_expectation(), np.flatnonzero(months.open)[[0, -1]]
    evidence = np.append(0, np.cumsum((1 - _GAP_SHARE) * expected + np.log(_GAP_SHARE) * months.breaks))
    gains = np.triu(evidence[None] - evidence[:, None])
    for _ in range(_MOST_GAPS):
        first, after = np.unravel_index(gains.argmax(), gains.shape)
        if gains[first, after] < 5:
            break
        gains[:after, first + 1 :] = 0
        # A quiet month beside a skipped year is chance, and so is a stray row within it.
        whole_first, whole_after = 12 * round(first / 12), 12 * round(after / 12)
        if whole_after > whole_first:
            first = whole_first if evidence[whole_first] - evidence[first] < 3 else first
            after = whole_after if evidence[after] - evidence[whole_after] < 3 else after
        stretch = months.between(first, after)
        if first <= opens or after > closes or not 0 < stretch.sum() <= (months.open > 0).sum() - 24:
            continue
        shortfall, beside = months.shortfall(stretch), months.between(first - 1, after + 1) & ~stretch
        # Breaks that were entered in one batch are misdated, not missing.
        batched = (months.breaks - expected)[beside].sum() > (shortfall.expected - shortfall.breaks) / 2
        if stretch.sum() >= 12:
            # A log has far fewer years than runs of months in which chance could fake a gap.
            shortfall = shortfall._replace(chance=shortfall.chance / 10)
        if _passes(shortfall, _DOUBTFUL_GAP) and not batched:
            return _found("gap", months, stretch, _passes(shortfall, _CLEAR_GAP))
    return None


def _thin_start(months: Months) -> tuple[Irregularity, Mask] | None:
    opens = int(np.flatnonzero(months.open)[0])
    cuts = [cut for cut in range(opens + 2, opens + _LONGEST_END + 1) if cut % 12 == 0 or cut - opens in (3, 6, 9)]
    stretch, clear = _thinnest(months, [months.between(0, cut) for cut in cuts])
    return _found("thin start", months, stretch, clear) if stretch.any() else None


def _thin_end(months: Months) -> tuple[Irregularity, Mask] | None:
    """Entry does not lag for many years, so a longer fall is left alone."""
    after = int(np.flatnonzero(months.open)[-1]) + 1
    lags = [lag for lag in range(2, _LONGEST_END + 1) if (after - lag) % 12 == 0 or lag in (2, 3, 4, 6, 9, 15, 18)]
    stretch, clear = _thinnest(months, [months.between(after - lag, after) for lag in lags])
    if not 0 < stretch.sum() <= _LONGEST_LAG:
        return None
    last_year = months.between(after - after % 12, after)
    if (stretch <= last_year).all():
        # The export was made within that year, so lag is likely, and little is lost by ending with the year before.
        stretch, clear = last_year, True
    return _found("thin end", months, stretch, clear)


def _thinnest(months: Months, stretches: list[Mask]) -> tuple[Mask, bool]:
    """Of ever longer stretches at one end, the one that is thin, or an empty one; and whether that is clear."""
    nothing = np.zeros(len(months.open), bool)
    stretches = [stretch for stretch in stretches if 0 < stretch.sum() <= (months.open > 0).sum() / 2]
    shortfalls = [months.shortfall(stretch) for stretch in stretches]
    thin = [at for at, shortfall in enumerate(shortfalls) if _passes(shortfall, _DOUBTFUL_END)]
    if not thin:
        return nothing, False
    best = min(thin, key=lambda at: shortfalls[at].chance)
    stretch, clear = stretches[best], _passes(shortfalls[best], _CLEAR_END)
    if _is_level(months, stretches[: best + 1]) and shortfalls[best].share > 0.25:
        return nothing, False
    # A log fills up by degrees: the time next to the thinnest is seldom whole.
    for longer in stretches[best + 1 :]:
        added = longer & ~stretch
        if added.sum() >= 6:
            if not _passes(months.without(stretch).shortfall(added), _STILL_THIN):
                break
            stretch = longer
    return stretch, clear


def _is_level(months: Months, stretches: list[Mask]) -> bool:
    """Whether the last of them lasts for years and is no thinner at its outer end, as beside a step."""
    whole = stretches[-1]
    if whole.sum() < 12 * _STEP_SIDE:
        return False
    outer = min(stretches[:-1], key=lambda stretch: abs(stretch.sum() - whole.sum() / 2))
    rates = [_rate(months, part) for part in (outer, whole & ~outer)]
    return rates[0] > 0.65 * rates[1]


def _rate(months: Months, stretch: Mask) -> float:
    """Breaks a year."""
    return float(months.breaks[stretch].sum() / max((months.season * months.open)[stretch].sum(), 1e-9))


def _step(months: Months) -> Irregularity | None:
    odds = months.step_odds()
    years = list(odds)
    inner = years[_STEP_SIDE : len(years) - _STEP_SIDE + 1]
    if not inner or np.mean([odds[year] for year in inner]) < _STEP_ODDS:
        return None
    at = years.index(max(inner, key=odds.__getitem__))
    before = months.between(12 * years[at - _STEP_SIDE], 12 * years[at])
    after = months.between(12 * years[at], 12 * years[at + _STEP_SIDE - 1] + 12)
    breaks = float(months.breaks[after].sum())
    expected = _rate(months, before) * float((months.season * months.open)[after].sum())
    if max(breaks, expected) < _STEP_SIZE * min(breaks, expected):
        return None
    return Irregularity("step", *months.period(after), breaks, expected, clear=False)
