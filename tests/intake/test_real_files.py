"""Public exports of several utilities, with readings that were worked out independently."""

import pytest

from pipefail_core import Choices, InputError
from pipefail_core.intake.loading import clean, load, read_sources
from pipefail_core.network.unlinked import unlinked_breaks

MAINS = "toronto/Transmission Watermain - 4326.geojson"


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        (MAINS, {"rows": 2492, "geometry_km": pytest.approx(545.2, abs=0.1)}),
        ("toronto/WatermainBreaks_wgs84.zip", {"rows": 35_465, "crs": "EPSG:3857", "kind": "breaks"}),
        (
            "toronto/TO_WatermainBreaks.xlsx",
            {"rows": 35_465, "first_date": "1990-01-01", "last_date": "2016-12-31", "crs": None},
        ),
        ("toronto/eng-daily-01011999-12311999.csv", {"rows": 365, "kind": "weather", "last_date": "1999-12-31"}),
        (
            "akron/data_600.shp",
            {"rows": 600, "length_km": pytest.approx(72.1, abs=0.05), "units": {"length": "ft", "diameter": "in"}},
        ),
        ("other-logs/syracuse.csv", {"rows": 3042, "first_date": "2004-01-03", "last_date": "2019-05-22"}),
        ("other-logs/aguascalientes.csv", {"rows": 1922, "first_date": "2021-09-15", "last_date": "2022-12-31"}),
        (
            "kitchener/Water_Mains_on_roads.gpkg",
            {"rows": 15_552, "length_km": pytest.approx(918.5, abs=0.05), "crs": "EPSG:26917"},
        ),
        ("kitchener/Water_Main_Breaks.csv", {"rows": 2670, "last_date": "2022-01-21", "kind": "breaks"}),
        ("kitchener/weather_toronto_daily.csv", {"first_date": "1994-09-08", "last_date": "2022-01-23"}),
    ],
)
def test_each_file_reads_as_it_should(command, real_data, name, wanted):
    status, facts, problem = command("inspect", real_data / name, "--json")
    assert status == 0, problem
    assert {key: facts[key] for key in wanted} == wanted
    assert "akron" not in name or facts["diameters_mm"]["152.4"] == 444


def test_torontos_breaks_snap_to_its_transmission_mains(real_data):
    sources = read_sources(real_data / MAINS, [real_data / "toronto/WatermainBreaks_wgs84.zip"], [], None, None)
    with pytest.raises(InputError, match="--snap"):
        clean(sources, Choices())
    for metres, within in ((5, 762), (10, 1461), (25, 2290)):
        account = clean(sources, Choices(snap=metres)).account.set_index("reason")["rows"]
        assert 35_465 - account[f"no pipe within {metres} m"] == pytest.approx(within, abs=2)


def test_montreux_needs_only_a_distance_and_its_disused_mains_count_as_replaced(real_data):
    intake = load(real_data / "montreux/montreux.gpkg", choices=Choices(snap=2))
    assert intake.account.set_index("reason")["rows"]["not in service"] == 269
    assert unlinked_breaks(intake.network).cause == "replaced"


def test_a_district_takes_its_own_breaks_from_the_citys_log(real_data):
    files = (real_data / "kitchener" / name for name in ("kitchener-south.gpkg", "Water_Main_Breaks.csv"))
    intake = load(*files, Choices(columns={"break_pipe_id": "ASSETID"}))
    assert intake.rows_read["breaks"] - intake.account.set_index("reason")["rows"]["no such pipe"] == 55
