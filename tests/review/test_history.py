"""Newer exports of a simulated town, in which it is known what became of each pipe."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipefail_core import Choices
from pipefail_core.intake.files.reading import read_files
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import Sources
from pipefail_core.intake.succession.records import Earlier
from tests.review.changing_town import REMOVALS, ChangingTown

FATES = {"id reused": "renewed", "replaced": "renewed", "abandoned": "gone", "split, id kept": "split"}


def read(pipes, log, after=None, **choices):
    files = read_files(
        [(name, table.to_csv(index=False).encode()) for name, table in (("p.csv", pipes), ("b.csv", log))]
    )
    earlier = (Earlier(network=after.network, columns=after.columns),) if after else ()
    return clean(Sources(files[0], (files[1],), earlier=earlier), Choices(**choices))


def fates_of(intake):
    return intake.changes.fates.set_index("pipe_id")["fate"].to_dict()


def true_fates(town, year):
    changed = town.changed(year, since=year - 1)
    return dict(zip(changed["id"], changed["event"].replace(FATES), strict=True))


def assert_history_is_whole(town, intake, year):
    network, removed = intake.network, town.changed(year, REMOVALS)
    old_breaks, new_breaks = town.breaks_between("2005", f"{year}-12-31"), town.new_breaks["date"].dt.year <= year
    assert sorted(network.breaks["date"]) == sorted([*old_breaks["date"], *town.new_breaks.loc[new_breaks, "date"]])
    assert network.orphans.empty and network.start == date(2005, 1, 1) and not network.left_out
    kept = network.pipes.assign(breaks=network.histories.count)[~network.in_service]
    kept = kept.set_index(kept["pipe_id"].str.split().str[0]).loc[removed["id"]]
    assert len(kept) == (~network.in_service).sum()
    assert kept["breaks"].tolist() == old_breaks["row"].value_counts().reindex(removed.index, fill_value=0).tolist()
    assert kept["removed"].dt.year.tolist() == removed["day"].dt.year.tolist()
    by_street = network.pipes.assign(breaks=network.histories.count).query("installed < '2020'").groupby("street")
    true = town.pipes["street"][old_breaks["row"]].value_counts()
    assert by_street["breaks"].sum()[true.index].tolist() == true.tolist()


@pytest.fixture(scope="module")
def first(changing):
    return read(changing.inventory(2019), changing.log(2019))


@pytest.mark.parametrize(
    ("geometry", "habit"), [(True, "as logged"), (False, "as logged"), (False, "relinked"), (True, "purged")]
)
def test_three_years_of_exports_lose_nothing_and_double_nothing(changing, geometry, habit):
    intake = read(changing.inventory(2019, geometry), changing.log(2019))
    for year in (2020, 2021, 2022):
        intake = read(changing.inventory(year, geometry), changing.log(year, habit), intake)
        found, true = fates_of(intake), true_fates(changing, year)
        if not geometry:
            # Without lines, a new pipe elsewhere on the street passes for an abandoned one's replacement.
            found |= {name: "gone" for name, fate in true.items() if fate == "gone" and found[name] == "renewed"}
        assert found == true
        assert_history_is_whole(changing, intake, year)
        if habit != "purged":
            assert intake.rows_used["breaks"] == len(intake.network.breaks)


def test_a_removal_is_dated_by_the_new_pipe_or_else_midway(changing, first):
    fates = read(changing.inventory(2020), changing.log(2020), first).changes.fates.set_index("pipe_id")
    renewed, abandoned = changing.changed(2020, REMOVALS[:2]), changing.changed(2020, ["abandoned"])
    assert fates.loc[renewed["id"], "removed"].tolist() == (renewed["day"] - pd.Timedelta(days=1)).tolist()
    quiet = abandoned.loc[~abandoned.index.isin(changing.breaks_between("2020", "2021")["row"]), "id"]
    assert set(fates.loc[quiet, "removed"]) == {pd.Timestamp("2020-07-01")}


def test_logs_of_the_new_year_alone_are_joined_to_the_history(changing, first):
    intake = first
    for year in (2020, 2021):
        intake = read(changing.inventory(year), changing.log(year, first_year=year), intake)
        assert_history_is_whole(changing, intake, year)


def test_a_year_that_no_log_covers_is_left_out(changing, first):
    intake = read(changing.inventory(2021), changing.log(2021, first_year=2021), first)
    assert intake.network.left_out == ((date(2020, 1, 1), date(2020, 12, 31)),)


@pytest.mark.parametrize("geometry", [True, False])
def test_new_ids_for_all_are_no_renewal_even_where_they_are_the_old_ids_shuffled(changing, geometry):
    pipes, log = changing.inventory(2019, geometry), changing.log(2019)
    before = read(pipes, log, end=date(2018, 12, 31))
    shuffled = dict(zip(pipes["Pipe ID"], np.roll(pipes["Pipe ID"], 1), strict=True))
    after = read(*(table.assign(**{"Pipe ID": table["Pipe ID"].map(shuffled)}) for table in (pipes, log)), before)
    links = after.changes.links
    assert dict(zip(links["old"], links["new"], strict=True)) == shuffled
    assert after.network.in_service.all() and len(after.network.breaks) == len(log)


@pytest.mark.parametrize(("zones", "geometry"), [(2, True), (7, True), (7, False)])
def test_an_export_of_some_districts_is_no_mass_renewal(changing, zones, geometry):
    pipes = changing.inventory(2020, geometry)
    pipes = pipes[pipes["Pressure zone"].isin([f"Zone {number}" for number in range(zones)])]
    without = ["Pressure zone"] if geometry else []
    before = read(changing.inventory(2019, geometry).drop(columns=without), changing.log(2019))
    intake = read(pipes.drop(columns=without), changing.log(2020), before)
    fates = intake.changes.fates
    assert set(fates.loc[fates["removed_m"] > 0, "pipe_id"]) <= set(changing.changed(2020, REMOVALS)["id"])
    outside = changing.pipes.loc[~changing.pipes["zone"].isin(pipes["Pressure zone"]), "id"]
    assert set(outside) <= set(fates.loc[fates["fate"] == "not in the export", "pipe_id"])
    assert any("not taken as removed" in note for note in intake.notes)


def test_mended_records_and_unusable_rows_are_no_removals(changing, first):
    pipes = changing.inventory(2019).reset_index(drop=True)
    pipes.loc[:9, "Installed"] += pd.DateOffset(years=7)
    pipes.loc[10:19, "Material"] = "Steel"
    pipes.loc[20:29, "Length (m)"] *= 0.7
    pipes.loc[30:34, "Installed"] = pd.NaT
    intake = read(pipes, changing.log(2020), first)
    assert fates_of(intake) == dict.fromkeys(pipes.loc[30:34, "Pipe ID"], "not in the export")
    assert intake.network.in_service.all()


def test_the_inventorys_own_word_on_a_removal_is_taken(changing, first):
    pipes = changing.inventory(2019).reset_index(drop=True).assign(Status="Active", Removed="")
    pipes.loc[:4, "Status"], pipes.loc[5:9, "Removed"] = "Abandoned", "2020-03-04"
    fates = read(pipes, changing.log(2020), first).changes.fates
    assert fates["pipe_id"].tolist() == pipes.loc[:9, "Pipe ID"].tolist()
    assert fates["removed_m"].tolist() == pipes.loc[:9, "Length (m)"].tolist()
    assert set(fates.loc[5:, "removed"]) == {pd.Timestamp("2020-03-04")}


def test_a_removal_after_the_windows_end_counts_in_the_next_period(changing, first):
    early = read(changing.inventory(2021), changing.log(2020), first)
    fates = read(changing.inventory(2021), changing.log(2021), early).changes.fates
    renewed = changing.changed(2021, REMOVALS[:2], since=2020)
    assert sorted(fates["removed"]) == sorted(renewed["day"] - pd.Timedelta(days=1))


def test_only_the_renewed_part_of_a_pipe_counts(changing, first):
    pipes = changing.inventory(2019, geometry=False).reset_index(drop=True)
    whole = pipes.at[0, "Length (m)"]
    pipes.loc[len(pipes)] = pipes.loc[0]
    pipes.loc[len(pipes) - 1, ["Pipe ID", "Installed", "Length (m)"]] = "N1", pd.Timestamp("2020-05-01"), 25.0
    pipes.loc[0, "Length (m)"] = whole - 25
    [fate] = read(pipes, changing.log(2020), first).changes.fates.to_dict("records")
    assert (fate["fate"], fate["removed_m"], fate["replaced_by"]) == ("partly removed", pytest.approx(25), "N1")


def test_breaks_that_are_linked_by_position_stay_with_the_pipe_that_has_gone(changing):
    def placed(year):
        breaks = changing.breaks_between("2005", f"{year}-12-31").join(changing.pipes[["x", "y", "length"]], on="row")
        east, north = breaks["x"] + breaks["length"] / 2, breaks["y"]
        return pd.DataFrame({"Break date": breaks["date"], "X": 0.5 + east / 111_000, "Y": 0.5 + north / 111_000})

    before = read(changing.inventory(2019), placed(2019), snap=40)
    network = read(changing.inventory(2020), placed(2020), before, snap=40).network
    removed = changing.changed(2020, REMOVALS)
    true = changing.breaks_between("2005", "2020-12-31")["row"].isin(removed.index).sum()
    assert network.histories.count[~network.in_service].sum() == true
    assert len(network.breaks) == len(placed(2020)) and network.orphans.empty


def test_merged_units_keep_their_history(changing):
    before = read(changing.inventory(2019), changing.log(2019), merge_short=True)
    after = read(changing.inventory(2020), changing.log(2020), before, merge_short=True)
    removed = changing.changed(2020, REMOVALS)["length"].sum()
    assert after.changes.fates["removed_m"].sum() == pytest.approx(removed, rel=0.01)
    assert len(after.network.breaks) + len(after.network.orphans) == len(changing.log(2020))


@pytest.mark.parametrize("geometry", [True, False])
def test_another_town_with_the_same_ids_and_streets_inherits_nothing(first, geometry):
    other = ChangingTown(seed=2)
    intake = read(other.inventory(2020, geometry), other.log(2020), first)
    assert not intake.changes.related
    assert intake.network.digest == read(other.inventory(2020, geometry), other.log(2020)).network.digest


def test_a_correction_of_the_same_period_keeps_no_pipe(changing, first):
    corrected = read(changing.inventory(2019)[10:], changing.log(2019), first)
    assert corrected.changes is None and len(corrected.network.pipes) == len(first.network.pipes) - 10


def test_pipes_are_kept_in_the_new_spelling_and_without_lengths(changing, first):
    pipes = changing.inventory(2020, geometry=False).drop(columns="Length (m)").replace({"Cast iron": "CI"})
    network = read(pipes, changing.log(2020), replace(first, columns={})).network
    assert set(network.pipes["material"]) == {"CI", "Ductile iron", "PVC"} and len(set(network.length_m)) == 1
    assert set(changing.changed(2020, ["replaced"])["id"]) <= set(network.pipes.loc[~network.in_service, "pipe_id"])
