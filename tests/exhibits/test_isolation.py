"""The worked example of docs/consequence.md: a feed A, a ring of B, C and D, and a dead end E."""

from dataclasses import replace

import numpy as np
import pytest

from pipefail_core.charts.maps import pack_mains, pack_network_map
from pipefail_core.consequence.finding import find_outages
from pipefail_core.exhibits import isolation as words
from pipefail_core.exhibits import isolation_maps as maps
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files.reading import read_files
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.intake.sources import Sources

MAINS = {
    "A": [(0, 0), (100, 0)],
    "B": [(100, 0), (200, 0)],
    "C": [(200, 0), (200, 100)],
    "D": [(200, 100), (100, 100), (100, 0)],
    "E": [(200, 0), (300, 0)],
}
VALVES = [(110, 0), (200, 90), (210, 0)]
HOMES = 10 * [(150, -5)] + 5 * [(205, 50)] + 12 * [(150, 105)] + 7 * [(250, -5)]


def at(x, y):
    return f"{500_000 + x} {4_800_000 + y}"


def example(crs="EPSG:26917", sources=((50, 0),)):
    customers = [f"Ann Smith,Home,POINT ({at(*home)})" for home in HOMES]
    rows = {
        "pipes": ["Pipe ID,WKT"]
        + [f'{pipe},"LINESTRING ({", ".join(at(*point) for point in line)})"' for pipe, line in MAINS.items()],
        "valves": ["Valve,WKT", *(f"V{x},POINT ({at(x, y)})" for x, y in [*VALVES, (150, 50)])],
        "customers": ["Name,Type,WKT", *customers, f"St Luke,Hospital,POINT ({at(280, 5)})"],
    }
    files = Sources()
    for kind, lines in rows.items():
        files = files.with_files(kind, read_files([(f"{kind}.csv", "\n".join(lines).encode())]))
    picked = tuple((500_000.0 + x, 4_800_000.0 + y) for x, y in sources)
    return find_outages(files, Choices(crs=crs), LayerChoices(picked_sources=picked))


def test_the_sentences_give_the_figures_worked_on_paper():
    outages = example()
    assert words.shutdown_sentence(outages, "B") == (
        "To shut off B, close 3 valves. Its segment has 190 m of main and 15 customers. The shutdown also cuts off "
        "90 m of main and 8 customers beyond it. Those without water include 1 critical customer."
    )
    assert words.shutdown_sentence(outages, "E").count("Every other main keeps its feed.") == 1
    assert words.isolation_finding(outages) == (
        "The valves divide the mains into 3 segments. Shutting off a typical pipe takes 2 valves and cuts off "
        "23 customers; the worst shutdown cuts off 35 customers."
    )
    assert outages.customers_out["B"] == 42
    assert words.cautions(outages) == []


def test_without_sources_those_beyond_are_said_to_be_left_out():
    outages = example(sources=())
    assert words.shutdown_sentence(outages, "B").endswith("15 customers. Those beyond it are not counted.")
    assert "are not counted" in words.cautions(outages)[0]


def test_an_unsound_network_gives_no_figure():
    assert not any(map(str.isdigit, words.isolation_finding(replace(example(), sound=False))))


@pytest.mark.parametrize("crs", ["EPSG:26917", None])
def test_the_map_frames_the_shutdown_and_names_nobody(crs):
    outages = example(crs)
    sheet = maps.Sheet(outages)
    shown = maps.shutdown_map(sheet, "B")
    layers = {layer.role: layer.points for layer in shown.layers}
    assert sheet.on_earth == bool(crs)
    assert (len(layers["close"]), len(layers["beyond"]), len(layers["source"])) == (3, 2, 1)
    dry = np.concatenate([layers["segment"], layers["beyond"], layers["close"]])
    assert (shown.view[:2] < np.nanmin(dry, axis=0)).all()
    assert (shown.view[2:] > np.nanmax(dry, axis=0)).all()
    assert [words.pipe_at(outages, link) for link in range(len(sheet.mains.ids))] == sheet.mains.ids.tolist()
    faults = maps.faults_map(sheet)
    assert {layer.name: len(layer.points) for layer in faults.layers if len(layer.points)} == {"Valve on no main": 1}
    assert b"Smith" not in pack_mains(sheet.mains, "Mains")
    for network_map in (shown, faults, maps.sources_map(sheet)):
        assert b"Smith" not in pack_network_map(network_map)
