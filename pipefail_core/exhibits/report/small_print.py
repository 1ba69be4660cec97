"""A report's assumptions, data quality, limits and technical annex."""

import re
from collections.abc import Iterable, Iterator

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import capital, count, during, listing, number, percent, period
from pipefail_core.exhibits import Grid, backtests
from pipefail_core.exhibits.advice import missing_pipes_warning
from pipefail_core.exhibits.ageing import ageing_finding
from pipefail_core.exhibits.forecasts import parameter_table
from pipefail_core.exhibits.report.content import Finding
from pipefail_core.exhibits.risk import layers_cautions
from pipefail_core.exhibits.treatments import treatment_assumptions
from pipefail_core.models.base import NORMAL
from pipefail_core.network.lengths import TYPICAL
from pipefail_core.network.names import column_name, column_names, material_name
from pipefail_core.planning.costs import REFERENCE_MM
from pipefail_core.planning.scenario import BUNDLES, STRATEGIES
from pipefail_core.study.evidence import Evidence

_MOST_PARAMETERS, _MOST_REASONS = 24, 8
_OVERPROMISE, _NOTICEABLE, _TRADE_SIZE = 1.3, 1.1, 0.03
_OPERATORS_ADVICE = "Leave out any that was filled in because of breaks."


def cautions(evidence: Evidence) -> tuple[str, ...]:
    """What a reader must know, with the details that the engineer needs."""
    return (*_general_cautions(evidence), *layers_cautions(evidence.study))


def main_cautions(evidence: Evidence) -> tuple[str, ...]:
    """The same for those who decide."""
    unpriced = ("Not every customer who loses water is counted. The annex says why.",)
    return (*_general_cautions(evidence), *(unpriced if layers_cautions(evidence.study) else ()))


def _general_cautions(evidence: Evidence) -> tuple[str, ...]:
    study, placeholders = evidence.study, evidence.plan.costs.placeholders
    several = len(placeholders) > 1
    found = {
        "The data are simulated. Nothing here describes a real network.": study.simulated,
        f"The {listing(placeholders)} used here {'are placeholders' if several else 'is a placeholder'}, and not the "
        "utility's own, so no sum of money can be relied on yet.": placeholders,
        "The forecast was learnt from another network's breaks, and may be far off here.": study.checked.lender,
        "The forecast carries a warning, which is in the technical annex.": evidence.fitted.warnings,
        "This method counts only each pipe's first break, so its numbers of breaks are too low.": (
            evidence.fitted.misses_repeats(study.network)
        ),
    }
    too_cheap = (
        "The pipes that break most tend to be longer than that, so the work will probably cost more than this.",
    )
    return (
        *(text for text, applies in found.items() if applies),
        *study.network.length_cautions(study.units),
        *(too_cheap if study.network.lengths == TYPICAL and not evidence.plan.is_empty else ()),
    )


def overpromise(evidence: Evidence) -> Iterator[str]:
    result = evidence.past
    if isinstance(result, InputError) or result.has_few_breaks:
        return
    score = result.scores[evidence.name]
    promised, came = (curve.at(0.1) if curve else 0 for curve in (score.predicted_lift, score.lift))
    if promised > _OVERPROMISE * came:
        yield (
            f"In a test {result.during}, this method expected {percent(promised)} of the breaks on its first 10% of "
            f"length, and {percent(came)} came there. The breaks avoided are probably overstated."
        )
        return
    plan, tested = evidence.plan, result.scores[result.trusted(evidence.name)].lift
    if plan.is_empty or plan.scheme or tested is None:
        return
    length = plan.length_m / plan.renewal.length_m.sum()
    avoided = plan.breaks_avoided / max(plan.breaks_if_nothing.sum(), 1e-12)
    if round(avoided, 2) > _NOTICEABLE * round(tested.at(length), 2):
        yield (
            f"The programme promises to avoid {percent(avoided)} of the breaks by working on {percent(length)} of the "
            f"length. In a test {result.during}, the same share of length had only {percent(tested.at(length))} "
            "of the breaks, so the promise may be too high."
        )


def assumptions(evidence: Evidence) -> pd.DataFrame:
    """`Assumption` and `Value`, the latter as text."""
    plan, units = evidence.plan, evidence.study.units
    costs, scenario = plan.costs, plan.scenario

    materials = evidence.study.network.pipes["material"].unique()

    def exact(amount: float) -> str:
        return f"{costs.sign}{number(amount, 4)}"

    def bore(mm: float) -> str:
        """By its trade size, where there is one: 100 mm is 4 inches."""
        size = mm / units.mm_per_bore
        return f"{round(size) if abs(round(size) / size - 1) < _TRADE_SIZE else number(size, 2)} {units.bore}"

    prices = [
        exact(price * units.metres_per_short) + (f" at {bore(mm)}" if len(costs.renewal) > 1 else "")
        for mm, price in sorted(costs.renewal)
    ]
    growth = {0.0: "", 1.0: ", in proportion to diameter"}.get(
        costs.diameter_power, f", as diameter to the power {costs.diameter_power:g}"
    )
    weights = [f"{factor:g} times where {column_name(column)} is {value}" for column, value, factor in costs.factors]
    unused = costs.counted_twice(plan.renewal.pipes)
    weights += [
        f"{exact(each)} more for each unit of {column_name(name)}" for name, each in costs.amounts if name not in unused
    ]
    limit = {
        "hold": "the least budget that holds breaks at today's level",
        "due": "",
        "budgets": f"{listing(map(exact, scenario.budgets))} in turn, and the last from then on",
        "share": f"{100 * scenario.amount:g}% of the length a year",
        "budget": f"{exact(scenario.amount)} a year",
        "target": f"the least budget that holds {number(scenario.amount * units.rate_factor)} {units.rate_label}",
    }[scenario.limit]
    within = f"within {limit}" if limit else "as each project falls due, with no limit"
    least = ""
    if plan.grouping.bundling in ("street", "adjacent"):
        least = f", made up to {number(scenario.min_length / units.metres_per_short)} {units.short} where possible"
    rows = {
        "Programme": f"{STRATEGIES[scenario.strategy]}, for {count(scenario.years, 'year')}, {within}",
        "Projects": (
            f"{BUNDLES.get(plan.grouping.bundling, 'Whole blocks')}{least}; {exact(costs.set_up)} to set up each"
        ),
        f"Renewal, per {units.short}": "; ".join(prices),
        "Repair of a break": exact(costs.repair),
        "Consequence of a break": "; ".join([f"{exact(costs.consequence)} at {bore(REFERENCE_MM)}{growth}", *weights]),
        "Customers without water": " ".join(costs.customer_notes(plan.renewal.pipes)),
        "Discount rate": f"{100 * costs.discount_rate:g}% a year, with no inflation",
        "New pipes": f"{material_name(plan.renewal.new_material, materials)}, lasting {count(costs.life, 'year')}",
        "Ageing": ageing_finding(
            evidence.results.aged(evidence.fitted, scenario.ageing), evidence.study.network, units
        ),
        "Winters ahead": "Normal"
        if scenario.winters == NORMAL
        else evidence.fitted.scenarios(evidence.study.network)[scenario.winters],
        "A dug or paved street": f"Stays closed for {count(scenario.street_rest, 'year')}"
        if scenario.street_rest
        else "",
        **treatment_assumptions(scenario, costs, units),
        "Must be renewed": listing(scenario.force),
        "Must not be renewed": listing(scenario.keep_out),
        "Only within": f"{column_name(scenario.zone[0])} is {scenario.zone[1]}" if scenario.zone else "",
    }
    return pd.DataFrame([row for row in rows.items() if row[1]], columns=["Assumption", "Value"])


def limits(evidence: Evidence) -> Iterator[Finding]:
    intake, costs, plan = evidence.study.checked, evidence.plan.costs, evidence.plan
    title = (
        "The sums of money rest on placeholder costs"
        if costs.placeholders
        else "The sums of money rest on the utility's own costs"
    )
    yield Finding(
        "limits", title, exhibits=(Grid("", "", assumptions(evidence)),), cautions=cautions(evidence), in_annex=True
    )

    read, used, account = intake.rows_read, intake.rows_used, intake.account
    some = "All" if used["pipes"] == read["pipes"] else f"{used['pipes']:,} of the"
    title = f"{some} {read['pipes']:,} pipe records could be used"
    if read["breaks"]:
        title += f", and {used['breaks']:,} of the {read['breaks']:,} break records"
    lines = [
        "The forecast says where breaks are likely. It cannot say which pipe will break, or when.",
        "The order of the pipes is surer than the number of breaks, which a hard winter can change a lot.",
        "The value of the work counts the breaks of its whole life, most of which lie far beyond what the "
        "log can show.",
        *plan.planning_notes,
    ]
    if orphans := len(intake.network.orphans):
        lines.append(
            f"The records set aside hold {count(orphans, 'separate break')} "
            f"{during(intake.network.start, intake.network.end)} that fit no pipe. The table counts rows of any date."
        )
    if unlinked := missing_pipes_warning(intake):
        lines.append(unlinked)
    if left_out := intake.network.left_out:
        lines.append(
            f"Breaks were not properly recorded in {listing(period(*part) for part in left_out)}, which is left out."
        )
    headers = [header for header, _ in intake.choices.exclude]
    rows = [
        ({"pipes": "Inventory", "breaks": "Break log"}[table], capital(_in_words(reason, headers)), n)
        for table, reason, n, *_ in account.sort_values("rows", ascending=False, kind="stable").to_numpy()
    ]
    if len(rows) > _MOST_REASONS:
        rows[_MOST_REASONS - 1 :] = [("", "Other reasons", sum(row[2] for row in rows[_MOST_REASONS - 1 :]))]
    if len(rows) == 1:
        lines.append(f"Set aside from the {rows[0][0].lower()}: {count(rows[0][2], 'row')}. {rows[0][1].rstrip('.')}.")
    grid = Grid("", "", pd.DataFrame(rows, columns=["File", "Set aside because", "Rows"]))
    yield Finding("limits", title, tuple(lines), exhibits=(grid,) if len(rows) > 1 else (), in_annex=True)


def _in_words(text: str, headers: Iterable[str]) -> str:
    """With each of these headers by its plain name. One that is a plain word stays, as the text may use it as such."""
    names = {
        header: name
        for header, name in column_names(headers).items()
        if header != name and len(header) > 1 and capital(header) != name
    }
    if not names:
        return text
    either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?<!\w)({either})(?!\w)", lambda found: names[found[0]], text)


def annex(evidence: Evidence) -> Iterator[Finding]:
    fitted, result, intake = evidence.fitted, evidence.past, evidence.study.checked
    model, table = fitted.model, parameter_table(fitted)
    headers = [*fitted.columns, *(name for name in evidence.study.network.pipes if name != name.lower())]
    table = table.drop(columns=[name for name in ("Group",) if name in table and set(table[name]) == {"all"}])
    if "Parameter" in table:
        table = table.assign(Parameter=[capital(_in_words(label, headers)) for label in table["Parameter"]])
    notes = [_in_words(note.replace(_OPERATORS_ADVICE, ""), headers).strip() for note in fitted.notes]
    lines = (
        f"Files: {listing(intake.files)}.",
        _in_words(fitted.story, headers),
        *notes,
        *evidence.plan.renewal.notes,
        "The real number should fall in a likely range nine times in ten. The range allows for chance, for good and "
        "bad years, and for doubt about today's break rate and how it will change.",
    )
    more = ""
    if len(table) > _MOST_PARAMETERS:
        more = f"The first {_MOST_PARAMETERS} of {len(table)} parameters; the workbook has them all."
    yield Finding(
        "annex",
        f"The forecast comes from {model.label}, fitted to "
        f"{count(len((intake.lender or intake.network).breaks), 'break')}",
        tuple(filter(None, lines)),
        exhibits=(Grid("Parameters", more, table.head(_MOST_PARAMETERS)),) if len(table) else (),
        cautions=tuple(_in_words(warning, headers) for warning in fitted.warnings),
        in_annex=True,
    )
    if isinstance(result, InputError):
        yield Finding("annex", "No backtest could be made", (result.message,), in_annex=True)
    else:
        lines = (backtests.total_sentence(result, result.trusted(evidence.name)), *result.notes)
        suspect = _in_words(backtests.columns_caution(result, evidence.name, "this method"), headers)
        yield Finding(
            "annex",
            backtests.verdict(result).rstrip("."),
            lines,
            exhibits=(backtests.shares_grid(result, result.trusted(evidence.name)),),
            cautions=(suspect,) if suspect else (),
            in_annex=True,
        )
