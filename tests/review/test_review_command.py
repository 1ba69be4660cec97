"""`pipefail review`, against counts made from the simulation's truth and from Kitchener's raw files."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation

from pipefail_core import open_project
from pipefail_core.cli import main
from pipefail_core.study.project_file import project_bytes
from pipefail_core.study.results import Results
from tests.review.changing_town import REMOVALS, ChangingTown
from tests.support import ROOT

QUICK = ("--model", "frailty", "--covariates", "log_length")


@pytest.fixture(scope="module")
def project(changing, tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    path = folder / "2019.pipefail"
    with pytest.raises(SystemExit) as stop:
        main(map(str, ["save", *changing.export(folder, 2019), *QUICK, "--ageing", 4, "--share", 5, "--out", path]))
    assert not stop.value.code
    return path


def as_made(project, years):
    study = open_project(project)
    return study.current_fits[study.chosen].forecast(study.network, years, ageing=4)


def captured(order, length, breaks, share):
    return np.interp(share, np.append(0, length[order].cumsum() / length.sum()), np.append(0, breaks[order].cumsum()))


def test_the_figures_are_those_of_the_simulation(command, changing, project, tmp_path):
    facts = command("review", project, *changing.export(tmp_path, 2021), "--json")[1]
    since, removed = changing.breaks_between("2020", "2021-12-31"), changing.changed(2021, REMOVALS)
    assert (facts["observed"], facts["on_new_pipes"], facts["unlinked"]) == (len(since), 32, 0)
    assert facts["removed_km"] == pytest.approx(removed["length"].sum() / 1000) and not facts["same_inventory"]
    assert [facts["fates"][fate] for fate in ("renewed", "gone", "split", "merged", "renumbered")] == [
        32,
        16,
        32,
        32,
        16,
    ]

    forecast = as_made(project, 731 / 365.25)
    expected = forecast.ranking.set_index("pipe_id")["expected_breaks"]
    out_of_service = (pd.Timestamp("2022-01-01") - removed["day"]).dt.days.to_numpy() / 731
    assert facts["expected_if_all_stayed"] == pytest.approx(expected.sum())
    assert expected.sum() - facts["expected_breaks"] == pytest.approx(
        expected[removed["id"]] @ out_of_service, rel=0.25
    )
    assert facts["low"] < facts["expected_breaks"] < facts["high"]
    assert facts["held"] == (facts["low"] <= len(since) <= facts["high"])

    pipes = changing.pipes.assign(breaks=since["row"].value_counts()).fillna({"breaks": 0}).set_index("id")
    pipes["past"] = changing.breaks_between("2005", "2019-12-31")["id"].value_counts() / pipes["length"]
    pipes["block"] = forecast.members
    blocks = pipes.groupby("block")[["length", "breaks"]].sum()
    rankings = [
        (facts, blocks, forecast.block_ranking["block"]),
        (facts["yardsticks"]["past-breaks"], pipes, pipes["past"].fillna(0).sort_values(ascending=False).index),
        (facts["yardsticks"]["age"], years := pipes.groupby("laid")[["length", "breaks"]].sum(), years.index),
    ]
    for found, table, order in rankings:
        on_top = captured(order, table["length"], table["breaks"], 0.1)
        assert found["captured"]["10"] == pytest.approx(on_top / len(since), abs=0.01)
    low, high = facts["captured_limits"]["10"]
    assert low < facts["captured"]["10"] < high and high - low > 0.1

    study = open_project(project)
    plan = Results(study.network).plan(study.current_fits[study.chosen], study.scenario, study.costs).programme
    due = plan[plan["year"] <= 2021]
    done = due.loc[due["pipe_id"].isin(removed["id"]), "length_m"].sum()
    assert done > 0 and facts["plan"]["share_done"] == pytest.approx(done / due["length_m"].sum())
    assert facts["plan"]["done_km"] + facts["plan"]["unplanned_km"] == pytest.approx(facts["removed_km"])

    broke = [block for block in facts["new_at_top"] if block["reason"] == "broke"]
    assert broke and all(block["rank_then"] > len(forecast.top_blocks(0.05)) for block in broke)
    assert {block["street"] for block in broke} <= set(changing.pipes["street"][since["row"]])


def test_a_part_year_is_forecast_to_the_day(command, changing, project, tmp_path):
    pipes, _ = changing.export(tmp_path, 2019)
    facts = command("review", project, pipes, changing.export(tmp_path, 2020)[1], "--end", "2020-02-29", "--json")[1]
    assert facts["observed"] == len(changing.breaks_between("2020", "2020-02-29"))
    assert facts["expected_breaks"] == pytest.approx(as_made(project, 60 / 365.25).total.expected)


def test_the_old_inventory_is_no_proof_that_nothing_was_done(command, changing, project, tmp_path):
    files = changing.export(tmp_path, 2019)[0], changing.export(tmp_path, 2020)[1]
    facts = command("review", project, *files, "--json")[1]
    assert facts["same_inventory"] and facts["plan"]["due_km"] > 0 and facts["plan"]["share_done"] is None


def test_the_updated_project_carries_its_review_and_is_reviewed_in_turn(command, changing, project, tmp_path):
    study = shutil.copy(project, tmp_path / "study.pipefail")
    first = command("review", study, *changing.export(tmp_path, 2020), "--out", study, "--json")[1]
    for suffix in ("pptx", "html", "xlsx"):
        assert command("report", study, "--sections", "past", "--out", tmp_path / f"report.{suffix}")[0] == 0
    told = f"{first['observed']} breaks came in 2020, for {first['expected_breaks']:.0f} expected"
    assert told in Presentation(tmp_path / "report.pptx").slides[1].shapes.title.text
    assert told in (tmp_path / "report.html").read_text(encoding="utf-8")
    sheets = pd.read_excel(tmp_path / "report.xlsx", sheet_name=None)
    assert sheets["Review"].set_index("Figure").at["Breaks expected", "Value"] == pytest.approx(
        first["expected_breaks"]
    )
    assert set(sheets["Pipes changed"]["Pipe"]) == set(changing.changed(2020)["id"])

    second = command("review", study, *changing.export(tmp_path, 2021), "--out", study, "--json")[1]
    assert (second["start"], second["observed"]) == ("2021-01-01", len(changing.breaks_between("2021", "2021-12-31")))
    assert second["removed_km"] == pytest.approx(changing.changed(2021, REMOVALS, since=2020)["length"].sum() / 1000)
    updated = open_project(study)
    assert (~updated.network.in_service).sum() == len(changing.changed(2021, REMOVALS)) and not updated.stale_fits


def test_what_cannot_be_reviewed_is_explained(command, changing, project, tmp_path):
    newer = changing.export(tmp_path, 2020)
    (elsewhere := tmp_path / "elsewhere").mkdir()
    unfitted = open_project(project)
    unfitted.fits.clear()
    (tmp_path / "unfitted.pipefail").write_bytes(project_bytes(unfitted))
    for words, message in [
        ((project, *changing.export(tmp_path, 2019)), "no new time"),
        ((project, *newer, "--end", "2019-06-30"), "no new time"),
        ((project, *ChangingTown(seed=2).export(elsewhere, 2020)), "another network"),
        ((tmp_path / "unfitted.pipefail", *newer), "no forecast to review"),
        (newer, "takes one .pipefail project"),
    ]:
        status, _, error = command("review", *words)
        assert status and message in error


def test_a_period_beyond_the_log_and_a_log_counted_otherwise_are_pointed_out(command, changing, project, tmp_path):
    pipes, breaks = changing.export(tmp_path, 2020)
    changing.log(2020)[::2].to_csv(breaks, index=False)
    status, _, error = command("review", project, pipes, breaks, "--end", "2021-12-31")
    assert status == 0 and "choose an earlier end" in error and "not like for like" in error


def test_a_district_is_held_against_its_own_forecast(command, changing, project, tmp_path):
    pipes, breaks = changing.export(tmp_path, 2020)
    changing.inventory(2019).query("`Pressure zone` < 'Zone 4'").to_csv(pipes, index=False)
    status, facts, error = command("review", project, pipes, breaks, "--json")
    district = changing.pipes.query("zone < 'Zone 4'")["id"]
    expected = as_made(project, 366 / 365.25).ranking.set_index("pipe_id")["expected_breaks"]
    assert (status, facts["removed_km"]) == (0, 0) and "not taken as removed" in error
    assert facts["expected_breaks"] == pytest.approx(expected[district].sum())


def test_without_lengths_pipes_are_counted(command, changing, tmp_path):
    for year in (2019, 2020):
        files = changing.export(tmp_path, year, geometry=False)
        pd.read_csv(files[0]).drop(columns="Length (m)").to_csv(files[0], index=False)
        if year == 2019:
            assert command("save", *files, "--model", "past-breaks", "--out", tmp_path / "p.pipefail")[0] == 0
    facts = command("review", tmp_path / "p.pipefail", *files, "--json")[1]
    assert (facts["removed_km"], facts["plan"]) == (None, None)
    assert facts["removed_pipes"] == len(changing.changed(2020, REMOVALS))
    assert facts["observed"] == len(changing.breaks_between("2020", "2020-12-31"))


def test_a_version_1_project_is_reviewed(command, tmp_path):
    path = ROOT / "tests" / "study" / "projects" / "version-1.pipefail"
    study = open_project(path)
    network, (inventory, [log], _) = study.network, study.sources.tables(study.choices)
    columns, later = study.checked.columns, network.pipes[network.in_service].head(24)
    days = pd.date_range(network.end + pd.Timedelta(days=1), periods=24, freq="15D").strftime("%Y-%m-%d")
    new = pd.DataFrame({columns["break_pipe_id"]: later["pipe_id"].to_numpy(), columns["break_date"]: days})
    inventory.cells.to_csv(tmp_path / "p.csv", index=False)
    pd.concat([log.table.cells, new]).to_csv(tmp_path / "b.csv", index=False)
    facts = command("review", path, tmp_path / "p.csv", tmp_path / "b.csv", "--end", days[-1], "--json")[1]
    assert (facts["observed_linked"], facts["removed_km"]) == (24, 0) and facts["low"] < facts["high"]


def test_kitchener_with_its_log_cut_at_2016(command, kitchener_files, tmp_path):
    """The inventory is also taken back to 2016, so that the backtest from 2017 has the same pipes."""
    pipes, log = (pd.read_csv(path, dtype=str, keep_default_na=False) for path in kitchener_files)
    laid, day = pipes.set_index("WATMAINID")["INSTALLATION_DATE"].str[:10], log["INCIDENT_DATE"].str[:10]
    pipes[(laid < "2017").to_numpy()].to_csv(tmp_path / "p.csv", index=False)
    log[day < "2017"].to_csv(tmp_path / "b.csv", index=False)
    exclude, model = ("--exclude", "BREAK_TYPE=SERVICE", "--exclude", "STATUS=CANCELLED"), ("--model", "leyp")
    old = (tmp_path / "p.csv", tmp_path / "b.csv", "--end", "2016-12-31", "--out", tmp_path / "k.pipefail")
    assert command("save", *old, *exclude, *model)[0] == 0
    facts = command("review", tmp_path / "k.pipefail", *kitchener_files, "--json")[1]

    real = (log["BREAK_TYPE"] != "SERVICE") & (log["STATUS"] != "CANCELLED") & day.between("2017", "2022")
    on_old_pipes = log["ASSETID"].map(laid).fillna("").between("1", "2017")
    count = len(log.assign(day=day)[real & on_old_pipes].drop_duplicates(["ASSETID", "day"]))
    assert (facts["end"], facts["observed"], count, facts["removed_km"]) == ("2021-12-31", 365, 365, 0)
    tested = command("backtest", *kitchener_files, *exclude, *model, "--cutoff", "2017-01-01", "--json")[1]["models"]
    for ours, theirs in (("expected_breaks", "predicted"), ("low", "low"), ("high", "high")):
        assert facts[ours] == pytest.approx(tested["leyp"][theirs], rel=0.01)
    for name, found in ({"leyp": facts} | facts["yardsticks"]).items():
        assert found["captured"] == pytest.approx(tested[name]["captured"], abs=0.005)
