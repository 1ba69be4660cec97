"""What a report says of the age of its records."""

from datetime import date

from pipefail_core.basics.wording import count, day
from pipefail_core.planning.plans import Plan

_DAYS_A_YEAR, _OLD_YEARS = 365.25, 2


def age_of_records(plan: Plan) -> str:
    """Such as '11 years old'. Empty unless they are two years old, or the plan's first year is over."""
    years = (date.today() - plan.renewal.network.end).days / _DAYS_A_YEAR
    return f"{count(max(round(years), 1), 'year')} old" if years >= _OLD_YEARS or _first_year_is_over(plan) else ""


def old_records_caution(plan: Plan) -> str:
    if not (age := age_of_records(plan)):
        return ""
    over = f", and the programme's first year, {plan.calendar[0]}, is already past" if _first_year_is_over(plan) else ""
    return (
        f"The records end on {day(plan.renewal.network.end)}, so they are about {age}{over}. "
        "No break or renewal since then is counted."
    )


def _first_year_is_over(plan: Plan) -> bool:
    return (date.today() - plan.start).days > _DAYS_A_YEAR
