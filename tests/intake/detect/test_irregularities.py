"""Thin ends, gaps and steps, planted in simulated logs."""

from datetime import date
from itertools import product

import pandas as pd
import pytest

from pipefail_core.intake.detect.window import propose_window
from tests.intake.detect.logs import simulated_log

WHOLE = (date(2000, 1, 1), date(2019, 12, 31))


def judged(*recorded):
    return propose_window(simulated_log(1, 150, scatter=0.1, recorded=recorded))


def found(proposal):
    return [(each.kind, str(each.first), str(each.last), each.clear) for each in proposal.irregularities]


def test_sound_logs_seldom_raise_an_alarm():
    cases = product((5, 15, 40, 100, 300), (0, 0.05, -0.06), (6, 12, 25, 25))
    logs = [simulated_log(seed, a_year, years, growth) for seed, (a_year, growth, years) in enumerate(cases)]
    alarms = [each for log in logs for each in propose_window(log).irregularities]
    assert not any(alarm.clear for alarm in alarms)
    assert len(alarms) <= 0.05 * len(logs)


def test_a_decline_to_a_tenth_is_not_a_thin_end():
    assert propose_window(simulated_log(1, 200, years=40, growth=-0.06)) == ((WHOLE[0], date(2039, 12, 31)), [])


def test_a_start_that_fills_up_is_dropped():
    proposal = judged((0, 12, 0.1), (12, 24, 0.3), (24, 36, 0.45))
    assert proposal.window == (date(2003, 1, 1), WHOLE[1])
    assert [each.kind for each in proposal.irregularities] == ["thin start"]


def test_a_lagging_tail_is_dropped():
    assert judged((216, 228, 0.45), (228, 240, 0.3)).window == (WHOLE[0], date(2017, 12, 31))


def test_skipped_years_and_months_are_gaps():
    proposal = judged((60, 72, 0.02), (146, 152, 0))
    assert proposal.window == WHOLE
    assert found(proposal) == [("gap", "2005-01-01", "2005-12-31", True), ("gap", "2012-03-01", "2012-08-31", True)]


def test_the_years_after_a_late_gap_are_not_strays():
    proposal = judged((192, 216, 0))
    (gap,) = proposal.irregularities
    assert (proposal.window, gap.first, gap.clear) == (WHOLE, date(2016, 1, 1), True)
    assert date(2017, 12, 31) <= gap.last < date(2018, 3, 1)


@pytest.mark.parametrize(("months", "year"), [((120, 240), 2010), ((0, 60), 2005), ((180, 240), 2015)])
def test_a_step_is_shown_and_not_acted_on(months, year):
    proposal = judged((*months, 0.4))
    assert (proposal.window, found(proposal)) == (WHOLE, [("step", f"{year}-01-01", f"{year + 2}-12-31", False)])


@pytest.mark.parametrize(("first", "last", "entered"), [("01-01", "12-31", "01-01"), ("03-01", "06-30", "07-01")])
def test_breaks_entered_on_one_day_leave_no_gap(first, last, entered):
    log = simulated_log(1, 150, scatter=0.1)
    log.loc[log["date"].between(f"2008-{first}", f"2008-{last}"), "date"] = pd.Timestamp(f"2008-{entered}")
    assert propose_window(log) == (WHOLE, [])
