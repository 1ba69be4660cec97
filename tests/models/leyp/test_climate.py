from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from pipefail_core import InputError, Network, load, make_model
from pipefail_core.exhibits.model_details import model_details
from pipefail_core.models.leyp.clock import Clock
from pipefail_core.models.leyp.likelihood import Likelihood
from pipefail_core.models.leyp.monthly import Monthly
from pipefail_core.network.weather import monthly_indices
from pipefail_core.simulate.processes import END, START, random_pipes
from tests.support import assert_derivatives, assert_recovers


@pytest.fixture(scope="module")
def zoned():
    """The birth process month by month, with a series that differs by zone and has γ = 0.5."""
    rng = np.random.default_rng(0)
    pipes = random_pipes(rng, 12_000, oldest=40).assign(district=rng.choice(["east", "west"], 12_000))
    months = pd.date_range("1979-01-01", "2020-01-01", freq="MS")
    values = pd.DataFrame(rng.normal(size=(len(months) - 1, 2)), months[:-1], ["east", "west"])
    so_far, breaks = np.zeros(len(pipes)), []
    for first, after in pairwise(months):
        ages = [np.maximum((day - pipes["installed"]).dt.days.to_numpy() / 365.25, 0) for day in (first, after)]
        weight = np.exp(-5 + 0.5 * pipes["district"].map(values.loc[first]).to_numpy())
        broke = rng.random(len(pipes)) < (1 + 1.5 * so_far) * weight * (ages[1] ** 1.3 - ages[0] ** 1.3)
        so_far += broke
        days = np.maximum(pipes["installed"][broke], first + pd.to_timedelta(rng.integers(28, size=broke.sum()), "D"))
        breaks.append(pd.DataFrame({"pipe_id": pipes["pipe_id"][broke], "date": days}))
    breaks = pd.concat([part for part in breaks if len(part)])
    series = values.rename_axis(index="date", columns="zone").stack().rename("surges").reset_index()
    return Network(
        pipes, breaks[breaks["date"] >= pd.Timestamp(START)], START, END, series=series, series_zone="district"
    )


def test_the_indices_on_paper():
    # A run of 4 frosty days and one of 2; three of them fall below -3 with a range over 5.
    low = [-2, -4, -6, -8, 3, -4, -4, *[1] * 21]
    high = [0, 2, 0, -4, 9, 2, 1, *[5] * 21]
    weather = pd.DataFrame(
        {"date": pd.date_range("2015-02-01", periods=28), "min_temperature": low, "max_temperature": high}
    )
    assert monthly_indices(weather).iloc[0].tolist() == [4 + 3, 1 + 1 + 3 + 6 + 1 + 1.5]
    assert monthly_indices(weather.assign(soil_moisture=[90] * 9 + [50] * 19))["frost"].item() == 7 + 3
    assert monthly_indices(weather[:20]).isna().all(axis=None)


def test_the_clock_equals_the_sum_over_months():
    values = np.random.default_rng(0).normal(size=(1, 1, 240))
    monthly = Monthly(values, 0, np.zeros(1, int), cold=False, now=240)
    # Laid on 1 January 1972, and seen on 1 January 1980 and 1985.
    clock = Clock(monthly, np.array([730.0, 730]), np.zeros(2, int), np.array([2922, 4749]) / 365.25)
    wanted = [np.exp(0.4 * values[0, 0, 24 : 24 + n]) @ np.diff(np.arange(n + 1.0) ** 1.4) / n**1.4 for n in (96, 156)]
    np.testing.assert_allclose(np.exp(clock.log_weight(1.4, np.array([0.4]))), wanted)


def test_the_derivatives(zoned):
    rows = np.arange(len(zoned.pipes)) < 600
    monthly = Monthly.of(zoned, None, ("surges",), rows)
    assert_derivatives(
        Likelihood(zoned.histories.take(rows), np.ones((600, 1)), monthly), [0.2, 1.2, -5, 0.3, 0.8], last=False
    )


def test_recovers_a_series_that_differs_by_zone(zoned):
    fitted = make_model("leyp", covariates=()).fit(zoned)
    assert_recovers(fitted, {"alpha": 1.5, "delta": 1.3, "intercept": -5, "surges": 0.5})


def test_cold_is_found_where_the_town_has_it_and_scenarios_are_ordered(town_with_weather):
    fitted = make_model("leyp").fit(town_with_weather)
    assert fitted.parameters.query("stratum == 'Cast iron' and name == 'climate'")["low"].item() > 0
    mild, normal, harsh = (
        fitted.under(name).forecast(town_with_weather, 1).total.expected for name in ("mild", "normal", "harsh")
    )
    assert mild < normal < harsh
    years = [
        fitted.under(year).forecast(town_with_weather, 1).total.expected
        for year in list(fitted.scenarios(town_with_weather))[3:]
    ]
    assert len(years) == 25 and np.mean(years) == pytest.approx(normal, rel=0.01)
    assert make_model("leyp", scenario="harsh").fit(town_with_weather).forecast(
        town_with_weather, 1
    ).total.expected == pytest.approx(harsh)
    observed, timed, plain = (np.asarray(series.y) for series in model_details(fitted, town_with_weather)[0].series)
    assert np.abs(observed - timed).sum() < np.abs(observed - plain).sum()
    with pytest.raises(InputError, match="not fully known"):
        fitted.under("1980").forecast(town_with_weather, 1)


def test_gaps_in_the_weather_are_filled_and_told(town_with_weather):
    weather = town_with_weather.weather
    gapped = make_model("leyp").fit(replace(town_with_weather, weather=weather[weather["date"].dt.year != 2010]))
    assert "gaps in 12 months" in gapped.notes[1]
    short = make_model("leyp").fit(replace(town_with_weather, weather=weather[:400]))
    assert "under half of the window" in short.notes[0] and "climate" not in set(short.parameters["name"])
    with pytest.raises(InputError, match="--weather"):
        make_model("leyp", climate="frost").fit(replace(town_with_weather, weather=None))


def test_weather_and_series_files(town_files, tmp_path):
    (tmp_path / "w.csv").write_text(
        "Day;Tmin (°F);Tmax (°F)\n2015-01-01;14;32\n2015-01-02;;\n2015-01-03;23;41\n", "utf-8"
    )
    (tmp_path / "s.csv").write_text("Month,soil,Leak search (km)\n2015-01,clay,3\n2015-01,sand,5\n")
    intake = load(*town_files, weather=tmp_path / "w.csv", series=tmp_path / "s.csv")
    assert intake.network.weather.iloc[:, 1:].to_numpy().ravel() == pytest.approx([-10, 0, -5, 5])
    assert (intake.network.series_zone, intake.network.series["Leak search (km)"].tolist()) == ("Soil", [3, 5])
    assert any("1 row with no usable day" in note for note in intake.notes)
    with pytest.raises(InputError, match="minimum temperatures"):
        load(*town_files, weather=tmp_path / "s.csv")
