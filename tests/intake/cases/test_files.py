import pytest

from pipefail_core import Choices, InputError, load
from tests.intake.cases.support import case


def read(name, pipes="pipes.csv", breaks="breaks.csv", weather=None, **choices):
    folder = case(name)
    return load(folder / pipes, folder / breaks, Choices(**choices), weather=weather and folder / weather)


@pytest.mark.parametrize(
    ("name", "pipes", "breaks", "note"),
    [
        ("format-esri-json", "pipes.json", "breaks.csv", ""),
        ("format-json-array", "pipes.csv", "breaks.json", ""),
        ("format-mapinfo", "pipes.tab", "breaks.csv", ""),
        ("gis-curves-geopackage", "pipes.gpkg", "breaks.csv", ""),
        ("gis-dbf-alone", "pipes.csv", "breaks.dbf", ""),
        ("gis-shapefile-cp1252", "pipes.shp", "breaks.csv", "read as cp1252"),
        ("id-geodatabase-objectid", "pipes.gdb", "breaks.csv", ""),
        ("id-geopackage-primary-key", "pipes.gpkg", "breaks.csv", ""),
        ("shape-merged-id-cells", "pipes.csv", "breaks.xlsx", "repeated on 13 rows"),
        ("unit-in-second-row", "pipes.csv", "breaks.csv", "rows 1 and 2 were read together"),
        ("unit-two-row-header", "pipes.xlsx", "breaks.csv", "rows 1 and 2 were read together"),
    ],
)
def test_the_whole_network_is_read(name, pipes, breaks, note):
    intake = read(name, pipes, breaks)
    network = intake.network
    assert (len(network.pipes), len(network.breaks), round(network.length_m.sum(), -1)) == (20, 30, 4690)
    assert network.pipes["installed"].dt.year.agg(["min", "max"]).tolist() == [1935, 1994]
    assert note in " ".join(intake.notes)


@pytest.mark.parametrize(
    ("name", "file", "named"), [("format-dxf", "pipes.dxf", "DXF"), ("format-epanet", "net.inp", "EPANET")]
)
def test_a_format_that_is_not_read_is_named(name, file, named):
    with pytest.raises(InputError, match=named):
        read(name, file)


def test_a_download_that_was_cut_short_is_pointed_out():
    assert "incomplete download" in " ".join(read("geojson-truncated-download", breaks="breaks.geojson").notes)


def test_cyrillic():
    assert read("text-cp1251").network.pipes["street"].iloc[0] == "ул. Садовая"


@pytest.mark.parametrize(
    ("name", "file", "mean_minimum", "assumed"),
    [
        ("weather-cold-fahrenheit", "weather.csv", -2.1, True),
        ("weather-degree-sign", "weather.csv", -2.1, False),
        ("weather-dwd", "weather.txt", -2.1, False),
        ("weather-open-meteo", "weather.csv", -2.1, False),
        ("weather-tenths-as-fahrenheit", "weather.csv", 1.6, True),
    ],
)
def test_weather(name, file, mean_minimum, assumed):
    intake = read(name, weather=file)
    minimums = intake.network.weather["min_temperature"]
    assert (len(minimums), round(minimums.mean(), 1)) == (36, mean_minimum)
    assert ("Temperature unit" in [assumption.subject for assumption in intake.assumed]) == assumed


def test_a_chosen_temperature_unit_is_obeyed():
    intake = read("weather-cold-fahrenheit", weather="weather.csv", temperature_unit="c")
    assert round(intake.network.weather["min_temperature"].mean()) == 28
