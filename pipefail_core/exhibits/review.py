"""How the last forecast held, what was renewed, and what is new at the top."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import Units, capital, count, day, during, listing, number, percent, period
from pipefail_core.exhibits import Axis, Grid, Plot, Series
from pipefail_core.intake.succession import records
from pipefail_core.models.forecasting.totals import Total
from pipefail_core.models.yardsticks import DECIDING_SHARE, Age, PastBreaks
from pipefail_core.network.names import material_names
from pipefail_core.network.periods import merged
from pipefail_core.review import newcomers
from pipefail_core.review.outcome import FORECAST
from pipefail_core.study.reviewing import Review

TITLE = "Review of the last forecast"
_SHARES = (0.01, 0.05, 0.1, 0.2)
_FEW_BREAKS = 50
_NOTABLE_GAP = 0.1
_RESTATED_SHARE, _RESTATED_BREAKS = 0.05, 10
_RANKINGS = {FORECAST: ("The forecast", "main"), Age.name: (Age.label, "observed")}
_RANKINGS[PastBreaks.name] = PastBreaks.label, "accent"
_FATES = {
    records.RENEWED: "Renewed",
    records.GONE: "Gone, with no new pipe found",
    records.PARTLY: "Removed in part",
    records.SPLIT: "Only split",
    records.MERGED: "Only merged",
    records.RENUMBERED: "Only renumbered",
    records.UNSEEN: "Not in this export",
}
_REASONS = {
    newcomers.BROKE: "broke since",
    newcomers.NEW: "came into the inventory",
    newcomers.MENDED: "had their record changed",
    newcomers.NEARBY: "had breaks elsewhere on their street",
    newcomers.RATED_HIGHER: "are rated higher by the new fit",
    newcomers.MOVED_UP: "moved up as others left or fell back",
}


def verdict(review: Review) -> str:
    """The total against its range, as a sentence without its full stop."""
    outcome = review.outcome
    when, came = during(outcome.start, outcome.end), count(outcome.observed, "break")
    if (total := outcome.total) is None:
        return f"The last ranking gave no number of breaks, and {came} came {when}"
    word = "held" if outcome.held else "was too low" if outcome.observed > total.high else "was too high"
    return f"The last forecast {word}: {came} came {when}, for {_breaks(total.expected)} expected ({_range(total)})"


def short_finding(review: Review) -> str:
    """One line, for the Overview."""
    outcome, total = review.outcome, f"{verdict(review)}."
    if outcome.counts_unlinked and outcome.unlinked:
        total += " Both figures include breaks that fit no pipe, which a test on past years leaves out."
    if (captured := outcome.captured(DECIDING_SHARE)) is None:
        return total
    top = f"top {percent(DECIDING_SHARE)} of {review.edition.network.extent}"
    breaks = "them" if outcome.linked == outcome.observed else f"the {outcome.linked:,} on known pipes"
    return f"{total} Its {top} had {percent(captured)} of {breaks}."


def ranking_sentence(review: Review) -> str:
    outcome = review.outcome
    if (limits := outcome.limits(DECIDING_SHARE)) is None:
        return "No break came on the pipes that were ranked, so the ranking cannot be judged yet."
    own, oldest, broken = (percent(outcome.captured(DECIDING_SHARE, name)) for name in _RANKINGS)
    leads = {rule.label.lower(): outcome.lead(DECIDING_SHARE, rule.name) for rule in (Age, PastBreaks)}
    standing = [
        f"{words} {listing((name for name, lead in leads.items() if lead == sign), 'or' if sign == 0 else 'and')}"
        for sign, words in ((1, "did clearly better than"), (-1, "did clearly worse than"), (0, "cannot be told from"))
        if sign in leads.values()
    ]
    return (
        f"The {percent(DECIDING_SHARE)} of {review.edition.network.extent} that it ranked first had {own} of the "
        f"{count(outcome.linked, 'break')} on its pipes (likely {percent(limits[0])} to {percent(limits[1])}). Oldest "
        f"first had {oldest}, and past breaks had {broken}. Allowing for chance, it {', and '.join(standing)}."
    )


def like_for_like(review: Review) -> list[str]:
    """How far the two totals are apart, if "held" would hide that; what they hold, and what they leave out."""
    outcome, lines = review.outcome, []
    if outcome.total and outcome.held and outcome.total.expected >= _FEW_BREAKS:
        gap = outcome.observed / outcome.total.expected - 1
        if abs(gap) > _NOTABLE_GAP:
            lines.append(
                f"The breaks were within the range, but {percent(abs(gap))} {'more' if gap > 0 else 'fewer'} than "
                "expected."
            )
    if outcome.as_made and outcome.total and _breaks(outcome.as_made.expected) != _breaks(outcome.total.expected):
        causes = {
            "pipes after their removal": review.removed_m > 0,
            "the pipes that this export lacks": (review.changed["fate"] == records.UNSEEN).any(),
            "the time that was not recorded": review.now.recorded_days(outcome.start, outcome.end)
            <= (outcome.end - outcome.start).days,
        }
        lines.append(
            f"The forecast for the whole network was {_breaks(outcome.as_made.expected)}. It is "
            f"{_breaks(outcome.total.expected)} without "
            f"{listing(cause for cause, applies in causes.items() if applies) or 'the pipes removed since'}."
        )
    if outcome.unlinked and outcome.counts_unlinked:
        lines.append(f"The breaks that came include {outcome.unlinked:,} that fit no pipe, as the forecast did.")
    elif outcome.unlinked:
        lines.append(f"Breaks that fit no pipe are not counted, and there were {outcome.unlinked:,}.")
    if outcome.on_other_pipes:
        lines.append(f"Pipes that it did not cover, such as new ones, had a further {outcome.on_other_pipes:,}.")
    return lines


def cautions(review: Review, units: Units) -> list[str]:
    outcome, then, told = review.outcome, review.edition.network, []
    if 0 < outcome.linked < _FEW_BREAKS:
        told.append(f"Only {count(outcome.linked, 'break')} came on these pipes, so luck plays a large part.")
    if outcome.total and abs(outcome.season - 1) > 0.1:
        told.append(
            f"The forecast spreads a year's breaks evenly, but this part of the year usually has "
            f"{'more' if outcome.season > 1 else 'fewer'}. Allowing for the season, about "
            f"{_breaks(outcome.season * outcome.total.expected)} were to be expected."
        )
    unseen = review.changed.loc[review.changed["fate"] == records.UNSEEN, "length_m"].sum()
    if unseen:
        told.append(
            f"This export lacks {then.shown_in(units).distance(unseen)} of the earlier network, or they cannot be "
            "used. They are not taken as removed, and the review is of the rest."
        )
    before, after = outcome.restated
    if abs(after - before) > max(_RESTATED_SHARE * before, _RESTATED_BREAKS):
        told.append(
            f"The newer files give {after:,} breaks for the last years of the earlier window, where the earlier ones "
            f"gave {before:,}. If breaks are now counted differently, the totals are not like for like: check the "
            "rows excluded."
        )
    if outcome.last_break:
        told.append(
            f"The log has no break after {day(outcome.last_break)}. If it was exported then, the period is too long "
            "and the forecast seems too high: choose an earlier end."
        )
    if gaps := merged(review.now.left_out, outcome.start, outcome.end):
        told.append(f"No break is expected or counted for {listing(period(*gap) for gap in gaps)}, which is left out.")
    return told


def removals_sentence(review: Review, units: Units) -> str:
    if review.same_inventory:
        return "The inventory lists the same pipes as before. If any have been renewed since, load a newer one."
    changed, then = review.changed, review.edition.network
    removed = changed[changed["removed_m"] > 0]
    sentence = "No pipe left service."
    if len(removed):
        amount = count(len(removed), "pipe")
        amount += f" ({units.distance(review.removed_m)})" if then.has_lengths else ""
        renewed = int((removed["replaced_by"] != "").sum())
        sentence = (
            f"{amount} left service, and a new pipe was found in the place of {f'{renewed:,}' if renewed else 'none'}."
        )
    if review.removed_later:
        sentence += f" A further {count(review.removed_later, 'pipe')} left after {day(review.outcome.end)}."
    if redrawn := int(changed["fate"].isin([records.SPLIT, records.MERGED, records.RENUMBERED]).sum()):
        sentence += f" Splitting, merging or renumbering changed {count(redrawn, 'other pipe')}, which is no renewal."
    return sentence


def dating_sentence(review: Review) -> str:
    """How the days of removal were chosen; empty if no pipe was removed."""
    ways = {
        records.BY_INVENTORY: "by the inventory",
        records.BY_REPLACEMENT: "by the laying of the new pipe",
        records.BY_MIDDLE: "midway between the last sign of service and the end of the period",
    }
    numbers = review.changed["dated_by"].value_counts()
    parts = [f"{words} for {numbers[way]:,}" for way, words in ways.items() if way in numbers]
    return f"The removal is dated {listing(parts)}." if parts else ""


def plan_sentence(review: Review, units: Units) -> str:
    if (progress := review.progress) is None:
        return f"There was no plan to compare with. {review.edition.no_plan.partition('. ')[0].rstrip('.')}."
    distance, year = units.distance, review.outcome.end.year
    if not progress.planned:
        lines = ["The plan renewed no pipe."]
    elif progress.due and review.same_inventory:
        lines = [
            f"The plan was to renew {distance(progress.due)} by the end of {year}. The inventory has not changed, so "
            "either it is the old export or none of that has been done."
        ]
    elif progress.due:
        lines = [
            f"Of the {distance(progress.due)} that the plan was to renew by the end of {year}, "
            f"{distance(progress.done_of_due)} ({percent(progress.share_done)}) has been done."
        ]
    else:
        lines = [f"The plan's renewals begin in {progress.first_year}, so none was due yet."]
    if early := progress.done - progress.done_of_due:
        lines.append(f"Of its later work, {distance(early)} was done early.")
    if progress.unplanned:
        lines.append(f"Outside the plan, {distance(progress.unplanned)} was removed.")
    if progress.treated:
        lines.append(f"The inventory does not show whether its {distance(progress.treated)} of treatments were done.")
    return " ".join(lines)


def changes_title(review: Review, units: Units) -> str:
    """What has left service and how much of the plan that is, as a sentence without its full stop."""
    if review.same_inventory:
        return "The inventory has not changed since the last forecast, so it shows no renewal"
    removed = review.edition.network.shown_in(units).distance(review.removed_m) if review.removed_m else "no pipe"
    title = f"Since the last forecast, {removed} has left service"
    if review.progress and review.progress.due:
        title += f", and {percent(review.progress.share_done)} of the renewal then planned for this time is done"
    return title


def newcomers_sentence(review: Review) -> str:
    if review.newcomers is None:
        return "There is no fit to the newer data, so nothing shows which blocks are new at the top."
    top = f"the top {percent(newcomers.TOP_SHARE)} of {review.now.extent}"
    if review.newcomers.empty:
        return f"No block is new in {top}."
    numbers = review.newcomers["reason"].value_counts()
    reasons = [_counted(numbers[reason], words) for reason, words in _REASONS.items() if reason in numbers]
    new = len(review.newcomers)
    return (
        f"Of the {count(review.top_blocks, 'block')} now in {top}, {new:,} {'is' if new == 1 else 'are'} new there: "
        f"{listing(reasons)}."
    )


def sentences(review: Review, units: Units) -> list[str]:
    """The total, the ranking and the plan, in words. The tables' readings tell the rest."""
    return [
        " ".join([f"{verdict(review)}.", *like_for_like(review)]),
        ranking_sentence(review),
        plan_sentence(review, units),
    ]


def basis(review: Review) -> str:
    edition = review.edition
    told = f"This is the forecast of {edition.name} as it was made, from the records up to {day(edition.network.end)}."
    if review.outcome.counts_unlinked and review.outcome.unlinked:
        told += " A test on past years makes a new fit, and leaves out breaks that fit no pipe, so its totals differ."
    return told


def plots(review: Review) -> list[Plot]:
    """The total beside its range, and the breaks at the top of each ranking, as far as there is something to show."""
    outcome, shown = review.outcome, []
    if total := outcome.total:
        names = ["Likely from", "Expected", "Likely to", "Came"]
        values = [total.low, round(total.expected, 1), total.high, outcome.observed]
        series = [
            Series("Forecast", names[:3], values[:3], "bars", tone="main"),
            Series("Recorded", names[3:], values[3:], "bars", tone="observed"),
        ]
        title = f"Breaks {during(outcome.start, outcome.end)}"
        reading = "Nine periods in ten should fall within the likely range."
        shown.append(Plot(title, reading, Axis("", "category"), Axis("Breaks", "from zero"), series, stacked=True))
    if outcome.linked:
        labels, extent = [f"Top {percent(share)}" for share in _SHARES], review.edition.network.extent
        series = [
            Series(label, labels, [outcome.captured(share, name) for share in _SHARES], "bars", tone=tone)
            for name, (label, tone) in _RANKINGS.items()
        ]
        reading = f"All three rankings are as they stood on {day(review.edition.network.end)}."
        x, y = Axis(f"Share of the network's {extent}", "category"), Axis("Share of the breaks that came", "share")
        shown.append(Plot("Breaks since, on the pipes ranked first", reading, x, y, series))
    return shown


def figures_table(review: Review, units: Units) -> pd.DataFrame:
    """Every figure of the review in full."""
    outcome, progress = review.outcome, review.progress
    rows: list[tuple[str, float | None]] = [("Years since the forecast", outcome.years)]
    if outcome.total and outcome.as_made:
        rows += zip(("Breaks expected", "Likely from", "Likely to"), outcome.total, strict=True)
        rows.append(("Breaks expected, had every pipe stayed", outcome.as_made.expected))
    rows += [
        ("Breaks that came", outcome.observed),
        ("Breaks on the pipes that were forecast", outcome.linked),
        ("Breaks that fit no pipe", outcome.unlinked),
        ("Breaks on pipes laid or listed since", outcome.on_other_pipes),
    ]
    rows += [
        (f"{label}: share of the breaks on the top {percent(share)}", outcome.captured(share, name))
        for name, (label, _) in _RANKINGS.items()
        for share in _SHARES
    ]
    lengths = {"Removed": review.removed_m} if review.edition.network.has_lengths else {}
    if progress:
        lengths |= {"Renewal planned": progress.planned, "Due by now": progress.due}
        lengths |= {"Due and done": progress.done_of_due, "Done early": progress.done - progress.done_of_due}
        lengths["Removed outside the plan"] = progress.unplanned
    if review.same_inventory:
        lengths = {label: metres for label, metres in lengths.items() if label in ("Renewal planned", "Due by now")}
    rows += [(f"{label} ({units.long})", metres / units.metres_per_long) for label, metres in lengths.items()]
    return pd.DataFrame(rows, columns=["Figure", "Value"])


def changed_grid(review: Review, units: Units) -> Grid:
    """Every pipe that has changed: the longest removals first, and those only recorded differently after them."""
    changed = review.changed.assign(order=review.changed["fate"].map(list(_FATES).index))
    changed = changed.sort_values(["order", "removed_m"], ascending=[True, False], kind="stable")
    columns = {"Pipe": changed["pipe_id"], "What became of it": changed["fate"].map(_FATES)}
    columns |= _described(changed, review, units)
    if review.edition.network.has_lengths:
        columns[f"Length removed ({units.short})"] = (changed["removed_m"] / units.metres_per_short).round()
    columns |= {
        "Removed on": changed["removed"].dt.strftime("%Y-%m-%d").fillna(""),
        "Dated by": changed["dated_by"].map(capital),
        "New pipe": changed["replaced_by"],
        "Now recorded as": changed["now"].fillna(""),
        "Planned for": changed["planned_year"].astype("string").fillna("").astype(object),
    }
    reading = f"{removals_sentence(review, units)} {dating_sentence(review)}".strip()
    return Grid("Pipes that have changed", reading, pd.DataFrame(columns).reset_index(drop=True))


def newcomers_grid(review: Review, units: Units) -> Grid:
    if (blocks := review.newcomers) is None:
        return Grid("New at the top", newcomers_sentence(review), pd.DataFrame())
    columns = {"Rank": blocks["rank"], "Rank then": blocks["rank_then"], "Block": blocks["block"]}
    columns |= _described(blocks, review, units)
    columns["Why"] = [_why(*row) for row in blocks[["reason", "breaks_since", "street_breaks"]].to_numpy()]
    return Grid("New at the top", newcomers_sentence(review), pd.DataFrame(columns))


def _described(pipes: pd.DataFrame, review: Review, units: Units) -> dict[str, pd.Series]:
    columns = {}
    if "street" in pipes and pipes["street"].notna().any():
        columns["Street"] = pipes["street"].fillna("")
    columns["Material"] = pipes["material"].map(material_names(pipes["material"].unique())).fillna(pipes["material"])
    columns["Laid"] = pipes["installed"].dt.year.astype(str)
    if review.edition.network.has_lengths and review.now.has_lengths:
        columns[f"Length ({units.short})"] = np.round(pipes["length_m"] / units.metres_per_short)
    return columns


def _why(reason: str, breaks: int, street_breaks: int) -> str:
    return {
        newcomers.BROKE: f"It has had {count(breaks, 'break')} since",
        newcomers.NEW: "It is new in the inventory",
        newcomers.MENDED: "Its record was changed",
        newcomers.NEARBY: f"Its street has had {count(street_breaks, 'break')} since",
        newcomers.RATED_HIGHER: "The new fit rates it higher",
        newcomers.MOVED_UP: "Others left or fell back",
    }[reason]


def _counted(blocks: int, words: str) -> str:
    return f"{blocks:,} {words.replace('their', 'its').replace('are ', 'is ') if blocks == 1 else words}"


def _breaks(expected: float) -> str:
    return number(expected, 2)


def _range(total: Total) -> str:
    return f"likely {total.low:,.0f} to {np.ceil(total.high):,.0f}"
