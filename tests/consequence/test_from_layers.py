"""Small drawn networks worked on paper, bad layers, and the reference values for two real networks."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

from pipefail_core import Choices, InputError
from pipefail_core.consequence.drawn.lines import Lines
from pipefail_core.consequence.finding import find_outages
from pipefail_core.intake.files.reading import read_files, read_path
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.intake.sources import Sources

CRS, EAST, NORTH = "EPSG:26917", 500_000, 4_800_000
STREET = {"A": [(0, 0), (100, 0)], "B": [(100, 0), (200, 0)], "C": [(200, 0), (300, 0)]}


def table(name, rows):
    return read_files([(f"{name}.csv", pd.DataFrame(rows).to_csv(index=False).encode())])[0][0]


def points(name, xy, **columns):
    x, y = np.array(xy, float).T
    return table(name, {"X": x + EAST, "Y": y + NORTH, **columns})


def mains(lines, **columns):
    wkt = [shapely.LineString(np.add(line, (EAST, NORTH))).wkt for line in lines.values()]
    return table("mains", {"Pipe ID": list(lines), "WKT": wkt, **columns})


def outages(lines, valves, crs=CRS, choices=None, **layers):
    inventory = mains(lines) if isinstance(lines, dict) else lines
    valves = points("valves", valves) if isinstance(valves, list) else valves
    return find_outages(Sources((inventory,), valves=valves, **layers), Choices(crs=crs), choices or LayerChoices())


def column(found, name):
    return found.pipes.set_index("pipe_id")[name].astype(float).round(2).to_dict()


def grid(size, gap=0.0):
    """Blocks of 100 m, with a valve in the middle of each pipe. Each pipe stops `gap` short at both ends."""
    lines = {
        f"P{x}-{y}-{east}": [(x + gap * east, y + gap * north), (x + (100 - gap) * east, y + (100 - gap) * north)]
        for x in range(0, 100 * size, 100)
        for y in range(0, 100 * size, 100)
        for east, north in ((1, 0), (0, 1))
    }
    return lines, [tuple(np.mean(line, axis=0)) for line in lines.values()]


def test_a_valve_in_mid_pipe_cuts_it_and_the_longer_part_names_the_segment():
    found = outages(STREET, [(130, 0.05)])
    assert column(found, "segment_length_m") == {"A": 130, "B": 170, "C": 170}
    assert column(found, "valves_to_close") == {"A": 1, "B": 1, "C": 1}
    assert shapely.length(found.isolation.topology.link_shapes) == pytest.approx([100, 30, 70, 100])


def test_a_t_and_a_small_gap_join_but_a_crossing_and_a_wide_gap_do_not():
    lines = {
        "main": [(0, 0), (100, 0)],
        "tee": [(20, 0.08), (20, 30.08)],
        "gap": [(100.09, 0), (140.09, 0)],
        "crossing": [(60, -25), (60, 25)],
        "short": [(80, 0.5), (80, 20.5)],
    }
    found = outages(lines, [(0, 0)])
    assert column(found, "segment_length_m") == {"main": 170, "tee": 170, "gap": 170, "crossing": 50, "short": 20}
    assert found.faults.query("kind == 'end that stops short of a main'")["pipe_id"].tolist() == ["short"]
    assert column(outages(lines, [(0, 0)], choices=LayerChoices(join_m=0.6)), "segment_length_m")["short"] == 190


def test_a_valve_on_a_junction_separates_every_arm_and_one_on_a_crossing_cuts_the_lowest_id():
    assert len(outages(STREET | {"D": [(100, 0), (100, 50)]}, [(100.05, 0)]).isolation.segments) == 3
    crossing = {"10": [(0, 0), (100, 0)], "9": [(50, -40), (50, 20)]}
    assert column(outages(crossing, [(50, 0)]), "segment_length_m") == {"9": 40, "10": 100}


@pytest.mark.parametrize(
    "columns",
    [
        {"Purpose": ["Line", "Line", "Line", "Hydrant"], "State": ["Open", "Closed", "Seized", "Open"]},
        {"Fonction": ["réseau"] * 3 + ["branchement"], "Fermée": ["f", "t", "f", "f"], "Etat": ["", "", "bloquée", ""]},
        {"Art": ["Schieber"] * 3 + ["Entlüftung"], "Stellung": ["auf", "zu", "auf", "auf"], "Defekt": [0, 0, 1, 0]},
        {"Tipo": ["corte"] * 3 + ["ventosa"], "Estado": ["abierta", "cerrada", "averiada", "abierta"]},
        {"LifeCycle": ["In Service"] * 3 + ["Abandoned"], "NORMALLYOPEN": [1, 0, 1, 1], "OPERABLE": [1, 0, 0, 1]},
    ],
)
def test_open_closed_broken_and_other_valves_are_told_from_their_words(columns):
    found = outages(STREET, points("valves", [(100, 0), (200, 0), (30, 0), (270, 0)], **columns))
    assert column(found, "segment_length_m") == {"A": 100, "B": 100, "C": 100}
    assert column(found, "valves_to_close") == {"A": 1, "B": 1, "C": 0}


def test_words_that_only_look_alike_mark_no_valve():
    columns = {
        "Type": ["Regular", "Gate"],
        "Marque": ["NC", "Bayard"],
        "Work order": ["Closed", ""],
        "Box condition": ["Broken", "Good"],
        "Turns to close": [1, 1],
        "Street": ["Service Road", "Closed Lane"],
    }
    used = outages(STREET, points("valves", [(100, 0), (200, 0)], **columns)).choices
    assert used.valves_left_out == used.valves_closed == used.valves_broken == ()


def test_the_user_overrules_a_proposal():
    valves = points("valves", [(100, 0), (200, 0)], Type=["Gate", "Service"])
    assert outages(STREET, valves).choices.valves_left_out == (("Type", "Service"),)
    assert len(outages(STREET, valves, choices=LayerChoices(valves_left_out=())).isolation.segments) == 3


def test_only_mains_in_service_connect_and_planned_work_is_no_status():
    inventory = mains(STREET, **{"Status": ["Active", "Abandoned", "Active"], "Lining status": ["Planned", "", ""]})
    assert column(outages(inventory, [(0, 0)]), "segment_length_m") == {"A": 100, "C": 100}
    assert list(outages(mains(STREET, Removed=["", "", "2001-05-01"]), [(0, 0)]).pipes["pipe_id"]) == ["A", "B"]


def test_customers_inside_and_beyond_with_counts_and_a_hospital():
    customers = points(
        "customers",
        [(50, 10), (100, 10), (150, -10), (250, 10), (260, 10), (250, 150)],
        Type=["House", "House", "Flats", "Hospital", "House", "House"],
        Status=["Active"] * 4 + ["Pending", "Active"],
        Dwellings=[1, 1, 12, 1, 1, 1],
    )
    valves = [(100, 0), (200, 0)]
    assert column(outages(STREET, valves, customers=customers), "customers_out") == {"A": 2, "B": 12, "C": 1}
    for fed in (
        outages(STREET, valves, customers=customers, supplies=points("sources", [(-5, 0)])),
        outages(STREET, valves, customers=customers, choices=LayerChoices(picked_sources=((EAST, NORTH),))),
    ):
        assert column(fed, "customers_out") == {"A": 15, "B": 13, "C": 1}
        assert fed.customers_out.to_dict() == {"A": 34, "B": 32, "C": 20}
        assert fed.faults["kind"].tolist() == ["customer far from any main"]


def test_a_count_by_pipe_is_shared_by_length_and_an_account_number_is_no_count():
    found = outages(mains(STREET, **{"Customer No": [901, 902, 903], "Connections": [4, 10, 6]}), [(130, 0)])
    assert column(found, "customers_out") == {"A": 7, "B": 13, "C": 13}


def test_valves_in_degrees_and_mains_in_feet():
    lon, lat = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform([EAST + 130], [NORTH])
    found = outages(STREET, table("valves", {"Longitude": lon, "Latitude": lat}))
    assert column(found, "segment_length_m")["A"] == 130
    inventory = table("mains", {"Pipe ID": ["A"], "WKT": ["LINESTRING (2240000 500000, 2241000 500000)"]})
    found = outages(inventory, table("valves", {"X": [2240900], "Y": [500000.3]}), crs="EPSG:3734")
    assert column(found, "segment_length_m") == {"A": 274.32}


def test_a_layer_in_another_unnamed_system_is_refused_until_it_is_named():
    x, y = pyproj.Transformer.from_crs(CRS, 3857, always_xy=True).transform([EAST + 130], [NORTH])
    valves = table("valves", {"X": x, "Y": y})
    with pytest.raises(InputError, match="another coordinate system"):
        outages(STREET, valves)
    assert column(outages(STREET, valves, choices=LayerChoices(layers_crs="3857")), "segment_length_m")["A"] == 130


@pytest.mark.parametrize(
    ("inventory", "valves", "layers", "message"),
    [
        (STREET, [(50, 3), (150, 3)], {}, r"within 3 m.*--valve-within"),
        (STREET, mains(STREET), {}, "holds lines, but valves must be points"),
        (STREET, table("valves", {"Valve": ["V1"], "Size": [100]}), {}, "gives no positions"),
        (STREET, table("valves", {"X": [], "Y": []}), {}, "no rows"),
        (STREET, points("valves", [(50, 0)], Type=["Service"]), {}, "No valve of valves.csv counts"),
        (STREET, [(50, 0)], {"customers": points("customers", [(0, 9000)])}, "None of the customers"),
        (STREET, [(50, 0)], {"supplies": points("sources", [(0, 9000)])}, "None of the sources"),
        (table("mains", {"Pipe ID": ["A"], "Length": [10]}), [(50, 0)], {}, "has no lines for the mains"),
    ],
)
def test_a_bad_layer_is_refused_with_its_cause(inventory, valves, layers, message):
    with pytest.raises(InputError, match=message):
        outages(inventory, valves, **layers)


def test_a_broken_topology_is_not_a_finding():
    (lines, valves), customers = grid(10), points("customers", [(20, 5)])
    assert outages(lines, valves, customers=customers).sound
    astray = [(x + at % 2, y + at % 2) for at, (x, y) in enumerate(valves)]
    cases = {
        "ends within 2 m of another": (grid(10, gap=0.4)[0], valves),
        "scraps": (grid(10, gap=5)[0], valves),
        "far too large": (lines, astray),
        "covers the whole network": (lines, valves[:3]),
        "normally closed, which": (lines, points("valves", valves, Status=["Closed", "Open"] * (len(valves) // 2))),
        "drawn on top": (lines | {f"old {name}": line for name, line in lines.items()}, valves),
    }
    for reason, case in cases.items():
        found = outages(*case, customers=customers)
        assert not found.sound and found.customers_out is None and len(found.faults)
        assert reason in found.notes[0]
    assert outages(grid(10, gap=0.4)[0], valves, choices=LayerChoices(join_m=1)).sound


def test_the_nearest_line_is_that_which_shapely_finds():
    rng = np.random.default_rng(1)
    xy = rng.uniform(0, 1000, (300, 1, 2)) + np.cumsum(rng.standard_t(2, (300, 4, 2)) * 15, axis=1)
    asked = rng.uniform(-200, 1200, (2000, 2))
    distances = shapely.distance(shapely.points(asked)[:, None], shapely.linestrings(xy))
    lines = Lines(xy.reshape(-1, 2), np.repeat(np.arange(300), 4))
    found, near = lines.nearest(asked, 100), distances.min(axis=1) <= 100
    assert found.point.tolist() == np.flatnonzero(near).tolist()
    assert found.line.tolist() == distances.argmin(axis=1)[near].tolist()
    along = shapely.line_locate_point(shapely.linestrings(xy)[found.line], shapely.points(asked[near]))
    assert found.along == pytest.approx(along, abs=1e-6)
    within = lines.within(asked, 30)
    assert set(zip(within.point, within.line, strict=True)) == set(zip(*np.nonzero(distances <= 30), strict=True))


@pytest.mark.parametrize(
    ("file", "name", "segments"), [("kitchener", "kitchener-south", 1272), ("montreux", "montreux", 530)]
)
def test_real_networks_match_the_reference_with_no_choice(real_data, file, name, segments):
    folder = real_data.parent / "reference" / "isolation"
    if not folder.is_dir():
        pytest.skip("the reference values are absent")
    found = find_outages(Sources(read_path(real_data / file / f"{name}.gpkg")), Choices(), LayerChoices())
    pieces, pipes = (pd.read_csv(folder / f"{name}_{kind}.csv", dtype={"pipe_id": str}) for kind in ("pieces", "pipes"))
    topology = found.isolation.topology
    assert found.sound and len(found.isolation.segments) == segments
    assert topology.pipe_ids[topology.link_pipe].tolist() == pieces["pipe_id"].tolist()
    assert len(set(zip(found.isolation.link_segment, pieces["segment"], strict=True))) == segments

    # A valve halves Montreux's pipe 2441 to a ten-millionth of a metre, so either segment holds most of it.
    pipes = pipes[(pipes["pipe_id"] != "2441") | (file != "montreux")]
    ours = found.pipes.set_index("pipe_id").loc[pipes["pipe_id"]]
    assert ours["valves_to_close"].tolist() == pipes["valves_to_close"].tolist()
    assert ours["segment_length_m"].to_numpy() == pytest.approx(pipes["segment_length_m"].to_numpy(), abs=0.01)
    if file == "kitchener":
        assert ours["customers_out"].tolist() == pipes["addresses_in_segment"].tolist()
