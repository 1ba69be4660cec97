import numpy as np
import pandas as pd
import pytest

from pipefail_core.intake.detect.window import propose_window


def proposed(first, last, a_year=100, strays=()):
    days = pd.date_range(first, last, periods=round(a_year * (pd.Timestamp(last) - pd.Timestamp(first)).days / 365))
    days = np.concatenate([days.floor("D"), pd.to_datetime(list(strays))])
    return tuple(map(str, propose_window(pd.DataFrame({"date": days, "precision": "day"})).window))


@pytest.mark.parametrize(
    ("log", "window"),
    [
        (("2005-01-04", "2014-12-27"), ("2005-01-01", "2014-12-31")),
        (("2005-01-04", "2014-12-27", 100, ["1985-01-01", "2004-02-01", "2091-01-01"]), ("2005-01-01", "2014-12-31")),
        (("2005-11-03", "2014-02-25"), ("2005-11-01", "2014-02-28")),
        (("2005-01-04", "2015-01-21"), ("2005-01-01", "2014-12-31")),
        (("2005-06-04", "2014-07-27", 1), ("2005-01-01", "2014-12-31")),
    ],
)
def test_the_window_covers_the_time_in_which_the_log_is_complete(log, window):
    assert proposed(*log) == window


def test_a_log_of_years_ends_with_its_last_year():
    log = pd.DataFrame(
        {"date": pd.to_datetime([f"{year}-01-01" for year in range(2000, 2010)] * 20), "precision": "year"}
    )
    assert tuple(map(str, propose_window(log).window)) == ("2000-01-01", "2009-12-31")
