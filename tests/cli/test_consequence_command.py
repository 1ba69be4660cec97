import io
import zipfile

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely

from pipefail_core import open_project
from pipefail_core.simulate.demo import demo_files

MODEL = """[JUNCTIONS]
a 0 1
b 0 0
c 0 2
[RESERVOIRS]
r 50
[PIPES]
P1 r a 100 150 100
P2 b c 100 150 100
[VALVES]
V a b 150 TCV 0
[OPTIONS]
Units LPS
[END]
"""
QUICK = ("--model", "poisson", "--covariates", "none", "--by", "none")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A simulated town whose customers have names and addresses."""
    folder = tmp_path_factory.mktemp("layers")
    for name, content in demo_files(1000, seed=3, layers=True).items():
        (folder / name).write_bytes(content)
    customers = pd.read_csv(folder / "customers.csv")
    people = {"Name": "Quillfeather", "Occupier": "Quillfeather School", "House": 98761, "Unit no": 98762}
    customers.assign(**people).to_csv(folder / "customers.csv", index=False)
    return folder


def layers(folder):
    return [word for name in ("valves", "customers", "sources") for word in (f"--{name}", folder / f"{name}.csv")]


def geopackage(path, tables):
    for name, table in tables.items():
        shapes, cells = shapely.to_wkb(shapely.from_wkt(table["WKT"].to_numpy())), table.drop(columns="WKT")
        columns = [cells[header].fillna("").astype(str).to_numpy(object) for header in cells]
        form = {"layer": name, "geometry_type": "Unknown", "crs": "EPSG:4326", "append": path.exists()}
        pyogrio.raw.write(path, shapes, columns, list(cells), **form)
    return path


def stored_text(project):
    with zipfile.ZipFile(project) as archive:
        tables = [pd.read_parquet(io.BytesIO(archive.read(name))) for name in archive.namelist()[1:]]
        return archive.read("project.json").decode() + "".join(table.head(3).to_csv() for table in tables)


def test_it_needs_only_ids_and_lines_and_writes_every_format(command, folder, tmp_path):
    pipes = pd.read_csv(folder / "pipes.csv")
    pipes[["Pipe ID", "Removed", "WKT"]].to_csv(tmp_path / "bare.csv", index=False)
    for suffix in ("csv", "xlsx", "gpkg"):
        status, facts, notes = command(
            "consequence", tmp_path / "bare.csv", *layers(folder), "--out", tmp_path / f"out.{suffix}", "--json"
        )
        assert status == 0 and "Quillfeather" not in notes
    table = pd.read_csv(tmp_path / "out.csv")
    assert set(table["pipe_id"]) == set(pipes.loc[pipes["Removed"].isna(), "Pipe ID"])
    assert facts["customers"] == len(pd.read_csv(folder / "customers.csv")) and facts["beyond_counted"]
    assert facts["segments"] >= table["segment"].nunique() > 100
    _, _, shapes, (ids, *_) = pyogrio.raw.read(tmp_path / "out.gpkg")
    drawn = shapely.from_wkt(pipes.drop_duplicates("Pipe ID").set_index("Pipe ID").loc[ids, "WKT"].to_numpy())
    assert np.nanmax(shapely.hausdorff_distance(shapely.from_wkb(shapes), drawn)) == 0


def test_flags_overrule_the_proposals(command, folder, tmp_path):
    run = ("consequence", folder / "pipes.csv", *layers(folder), "--out", tmp_path / "out.csv", "--json")
    proposed, every = command(*run)[1], command(*run, "--valves-left-out", "none", "--valves-closed", "none")[1]
    services = (pd.read_csv(folder / "valves.csv")["Function"] == "Service").sum()
    assert (every["valves"] - proposed["valves"], every["valves_closed"]) == (services, 0)
    assert "may hold names" in command(*run, "--critical", "Name=Quillfeather")[2]
    assert "no column 'Sort'" in command(*run, "--valves-closed", "Sort=x")[2]


def test_a_broken_network_writes_only_its_faults(command, folder, tmp_path):
    valves = pd.read_csv(folder / "valves.csv")
    valves.head(2).to_csv(tmp_path / "few.csv", index=False)
    out, faults = tmp_path / "out.csv", tmp_path / "faults.geojson"
    run = ("consequence", folder / "pipes.csv", "--out", out)
    status, _, message = command(*run, "--valves", tmp_path / "few.csv", "--faults", faults)
    assert status == 2 and "covers the whole network" in message and faults.exists() and not out.exists()
    assert "--valves FILE" in command(*run, "--customers", folder / "customers.csv")[2]
    assert "overwritten" in command(*run[:2], "--valves", tmp_path / "few.csv", "--out", tmp_path / "few.csv")[2]


def test_a_model_alone_or_joined_to_an_inventory(command, tmp_path):
    (model := tmp_path / "model.inp").write_text(MODEL)
    (pipes := tmp_path / "pipes.csv").write_text("Pipe ID,Length\nP2,100\nP1,100\nP9,50\n")
    assert command("consequence", model, "--out", out := tmp_path / "out.csv", "--json")[1]["segments"] == 2
    assert pd.read_csv(out)["demand_lost_lps"].tolist() == [3, 2]
    assert command("consequence", pipes, "--epanet", model, "--out", out)[0] == 0
    assert pd.read_csv(out)["demand_lost_lps"].fillna(-1).tolist() == [3, 2, -1]


def test_a_project_keeps_the_layers_and_choices_but_no_names_and_its_plan_counts_them(command, folder, tmp_path):
    data, project, out = (folder / "pipes.csv", folder / "breaks.csv"), tmp_path / "a.pipefail", tmp_path / "out.csv"
    choices = ("--critical", "Type=Commercial", "--critical-weight", 3, "--customer-within", 14)
    assert command("save", *data, "--model", "leyp", "--years", 3, "--out", project)[0] == 0
    plain = command("plan", project, "--out", out, "--json")[1]
    status, _, notes = command("save", project, *layers(folder), *choices, "--out", project)
    assert status == 0 and "fitted again" not in notes
    assert not any(secret in stored_text(project) for secret in ("Quillfeather", "98761", "98762"))
    assert open_project(project).layer_choices.critical == (("Type", "Commercial"),)

    command("consequence", data[0], *layers(folder), *choices, "--out", out)
    from_files = out.read_bytes()
    assert command("consequence", project, "--out", out)[0] == 0 and out.read_bytes() == from_files
    assert command("plan", project, "--out", out, "--outage-rate", 0, "--json")[1]["npv"] == pytest.approx(plain["npv"])
    # Each break that the plan avoids is worth its customer-hours more.
    priced = command("plan", project, "--out", out, "--outage-hours", 24, "--json")[1]
    assert priced["npv"] > plain["npv"] and priced["yearly"][0]["customer_hours"] > 0

    before = project.read_bytes()
    assert command("save", project, "--valves", data[0], "--out", project)[0] == 2 and project.read_bytes() == before


def test_a_project_keeps_a_model_and_turns_its_demand_into_customers(command, folder, tmp_path):
    first, second = pd.read_csv(folder / "pipes.csv").query("Removed.isna()")["Pipe ID"].head(2)
    (model := tmp_path / "model.inp").write_text(MODEL.replace("P1", first).replace("P2", second))
    data, project = (folder / "pipes.csv", folder / "breaks.csv", *QUICK), tmp_path / "a.pipefail"
    assert command("save", *data, "--epanet", model, "--litres-a-day", 864, "--out", project)[0] == 0
    assert open_project(project).outages.customers_out.dropna().to_dict() == pytest.approx({first: 300, second: 200})


def test_merged_pipes_have_customers_under_their_unit(command, folder, tmp_path):
    data, project = (folder / "pipes.csv", folder / "breaks.csv", *QUICK), tmp_path / "a.pipefail"
    assert command("save", *data, *layers(folder), "--merge-short", "--out", project)[0] == 0
    study = open_project(project)
    ids = study.network.pipes["pipe_id"][study.network.in_service]
    assert ids.str.contains("+", regex=False).any() and study.outages.customers_out[ids].notna().mean() > 0.99


def test_a_files_own_bad_layers_stop_nothing_and_its_names_are_not_saved(command, folder, tmp_path):
    pipes, valves, customers = (pd.read_csv(folder / f"{name}.csv") for name in ("pipes", "valves", "customers"))
    pipes, lines = pipes.dropna(subset="WKT"), pipes[["WKT", "Pipe ID"]].head(5)
    file = geopackage(tmp_path / "a.gpkg", {"mains": pipes, "valves": lines, "addresses": customers})
    status, _, notes = command("save", file, folder / "breaks.csv", *QUICK, "--out", project := tmp_path / "a.pipefail")
    assert status == 0 and "Quillfeather" not in stored_text(project)
    status, _, notes = command("report", project, "--years", 1, "--sections", "decision", "--out", tmp_path / "a.xlsx")
    assert status == 0 and "must be points" in notes

    file = geopackage(tmp_path / "b.gpkg", {"hydrants": lines, "mains": pipes, "Line valves": valves})
    status, facts, notes = command("consequence", file, "--sheet", "mains", "--out", tmp_path / "b.csv", "--json")
    assert status == 0 and facts["segments"] > 100 and "The hydrants are not counted" in notes
