import numpy as np
import pandas as pd
import pytest

from pipefail_core import Choices
from pipefail_core.intake.assumptions import Question
from pipefail_core.intake.clean.weather import read_weather
from pipefail_core.intake.files.reading import read_files

WRITTEN = {
    "c": lambda celsius: celsius.round(1),
    "whole c": lambda celsius: celsius.round(),
    "f": lambda celsius: (celsius * 1.8 + 32).round(),
    "tenths": lambda celsius: (celsius * 10).round(),
    "kelvin": lambda celsius: (celsius + 273.15).round(2),
}


def minimums(text):
    return read_weather(read_files([("w.csv", text.encode())])[0][0], Choices())[0]["min_temperature"].tolist()


@pytest.mark.parametrize("unit", WRITTEN)
@pytest.mark.parametrize(
    ("mean", "swing", "span", "noise"),
    [(-2, 17, 12, 5), (7, 6, 7, 3), (24, 1, 7, 1), (18, 10, 16, 2)],
    ids=["prairie", "coast", "tropics", "desert"],
)
def test_any_climate_is_read_in_any_unit(unit, mean, swing, span, noise):
    days, random = pd.date_range("2016-01-01", "2017-12-31"), np.random.default_rng(1)
    low = mean - swing * np.cos(np.arange(len(days)) / 365 * 2 * np.pi) + random.normal(0, noise, len(days))
    high = low + span * random.uniform(0.6, 1.3, len(days))
    table = pd.DataFrame({"DATE": days, "TMIN": WRITTEN[unit](low), "TMAX": WRITTEN[unit](high)})
    table.loc[0, ["TMIN", "TMAX"]] = -9999
    assert minimums(table.to_csv(index=False)) == pytest.approx(low[1:], abs=0.51)


def test_a_cells_own_unit_wins_and_a_date_may_stand_in_three_columns():
    text = "YEAR,MO,DY,T2M_MIN,T2M_MAX\n2016,1,1,-5,2\n2016,1,2,14 °F,32°F\n2016,1,13,3℃,4℃\n"
    assert minimums(text) == pytest.approx([-5, -10, 3])


def test_a_winter_that_fits_both_scales_is_asked_about():
    rows = "".join(f"2016-01-{day:02},{day - 8},{day + 5}\n" for day in range(1, 30))
    with pytest.raises(Question, match="--temperature-unit f"):
        minimums("Date,Tmin,Tmax\n" + rows)


@pytest.mark.parametrize("written", [("25", "90"), ("0.25", "0.9")])
def test_soil_moisture_comes_out_in_percent(written):
    text = "Date,Tmin,Tmax,Soil moisture\n2016-01-13,-5,2,{}\n2016-01-14,-4,3,{}\n".format(*written)
    weather = read_weather(read_files([("w.csv", text.encode())])[0][0], Choices())[0]
    assert weather["soil_moisture"].tolist() == pytest.approx([25, 90])
