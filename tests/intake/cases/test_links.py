import numpy as np
import pandas as pd
import pytest

from pipefail_core import Choices, InputError, load
from pipefail_core.intake.assumptions import Question
from pipefail_core.intake.values.ids import match_logged, read_ids
from tests.intake.cases.support import case


def loaded(name, log=None, **choices):
    return load(next(case(name).glob("pipes.*")), log or case(name) / "breaks.csv", Choices(**choices))


def table(name, file="breaks.csv"):
    return pd.read_csv(case(name) / file, dtype=str)


def broken(intake):
    return sorted(intake.network.breaks["pipe_id"])


def saved(folder, log):
    log.to_csv(folder / "breaks.csv", index=False)
    return folder / "breaks.csv"


@pytest.mark.parametrize("header", ["House No", "Hausnummer", "Nr", "N°", "CIVIC", "Huisnr", "Дом"])
def test_house_numbers_are_no_pipe_ids(tmp_path, header):
    log = saved(tmp_path, table("link-house-number").rename(columns={"House No": header}))
    with pytest.raises(InputError, match="part of an address"):
        loaded("link-house-number", log)


def test_a_chosen_column_is_obeyed_however_unlikely():
    intake = loaded("link-house-number", columns={"break_pipe_id": "House No"})
    assert broken(intake) == sorted(table("link-house-number")["House No"])


@pytest.mark.parametrize("header", ["fk_pipe", "ref", "Объект"])
def test_the_logs_own_key_loses_to_the_pipes(tmp_path, header):
    log = table("link-own-id-beats-fk").rename(columns={"fk_pipe": header})
    assert broken(loaded("link-own-id-beats-fk", saved(tmp_path, log))) == sorted(log[header])


def test_the_logs_own_key_alone_is_no_link(tmp_path):
    log = table("link-own-id-beats-fk").drop(columns="fk_pipe")
    with pytest.raises(InputError, match="do not repeat"):
        loaded("link-own-id-beats-fk", saved(tmp_path, log))


def test_a_doubtful_link_is_asked_about_and_the_answer_is_taken(tmp_path):
    log = table("link-own-id-beats-fk").drop(columns="id").rename(columns={"fk_pipe": "ref"})
    log.loc[:7, "ref"] = [str(number) for number in range(41, 49)]
    with pytest.raises(Question, match="may be chance") as asked:
        loaded("link-own-id-beats-fk", saved(tmp_path, log))
    intake = loaded("link-own-id-beats-fk", tmp_path / "breaks.csv", **asked.value.answers[0].changes)
    assert broken(intake) == sorted(log["ref"][8:])


@pytest.mark.parametrize("header", ["ID", "Asset ID"])
def test_a_false_id_does_not_override_positions(tmp_path, header):
    log = saved(tmp_path, table("link-own-id-overrides-snap").rename(columns={"ID": header}))
    breaks = loaded("link-own-id-overrides-snap", log, snap=20).network.breaks
    assert (breaks["snap_m"] < 1).sum() == 30


def test_a_chosen_id_that_lies_far_from_the_positions_is_pointed_out():
    intake = loaded("link-own-id-overrides-snap", snap=20, columns={"break_pipe_id": "ID"})
    assert broken(intake) == sorted(table("link-own-id-overrides-snap")["ID"])
    assert any("linked by id lie more than" in note for note in intake.notes)


def test_braces_on_guids_are_ignored():
    expected = "{" + table("id-guid-braces")["MainGUID"].str.upper() + "}"
    assert broken(loaded("id-guid-braces")) == sorted(expected)


@pytest.mark.parametrize("columns", [{}, {"pipe_id": "Pipe ID", "break_pipe_id": "Pipe ID"}])
def test_ids_that_a_spreadsheet_rounded_are_refused(columns):
    with pytest.raises(InputError, match="rounded by a spreadsheet"):
        loaded("id-scientific-notation", columns=columns)


def test_rounding_in_the_log_alone_is_named(read):
    pipes = table("id-scientific-notation", "pipes.csv").assign(
        **{"Pipe ID": 410_000_000_123 + np.arange(20) * 400_001}
    )
    with pytest.raises(InputError, match=r"breaks\.csv: 30 ids .* rounded"):
        read(pipes.to_csv(index=False), table("id-scientific-notation").to_csv(index=False))


def test_a_cell_with_several_ids_goes_to_the_pipe_among_them():
    intake = loaded("id-several-in-cell")
    assert broken(intake) == sorted(table("id-several-in-cell")["EntityUid"].str.extract(r"(M\d+)")[0])
    assert any("hold several ids" in assumed.sentence for assumed in intake.assumed)


def test_thousands_marks_are_ignored():
    expected = table("id-thousands-separator")["Pipe ID"].str.replace(",", "")
    assert broken(loaded("id-thousands-separator")) == sorted(expected)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2,000", "2,010", "2"], ["2000", "2010", "2"]),
        (["2.000", "2'010", "2 010"], ["2000", "2010", "2010"]),
        (["2.000", "2010.000"], ["2", "2010"]),
        (["1e+05", "1.2345678E7", "2010.0"], ["100000", "12345678", "2010"]),
        (["V7;2010", "2000 / 2010", "2 Elm St", "2,5", "2,999"], ["2010", "2000", "", "", ""]),
    ],
)
def test_numbers_are_matched_however_they_were_written(cells, expected):
    ids = pd.Series(["2", "2000", "2010", "100000", "12345678"])
    assert match_logged(read_ids(pd.Series(cells)), ids)["pipe_id"].fillna("").tolist() == expected


@pytest.mark.parametrize("form", ["({X}, {Y})", "{Y},{X}", "12 Elm St\n({X}, {Y})"])
def test_a_position_in_one_cell_is_read(tmp_path, form):
    log = table("gis-xy-swapped")
    log = log[["Break date"]].assign(Where=[form.format(**row) for row in log.to_dict("records")])
    expected = broken(loaded("gis-lat-lon-one-cell", snap=20))
    assert len(expected) == 30
    assert broken(loaded("gis-lat-lon-one-cell", saved(tmp_path, log), snap=20)) == expected


def test_swapped_coordinates_are_turned_round_unless_they_were_chosen():
    intake = loaded("gis-xy-swapped", snap=20)
    assert (intake.network.breaks["snap_m"] < 1).sum() == 30
    (swap,) = (assumed for assumed in intake.assumed if "X and Y look swapped" in assumed.sentence)
    as_written = loaded("gis-xy-swapped", snap=20, **swap.rivals[0].changes)
    assert as_written.network.breaks.empty
    assert any("look swapped" in note for note in as_written.notes)


def test_snapping_a_log_without_positions_says_so():
    with pytest.raises(InputError, match="Nor was a position found"):
        loaded("gis-lat-lon-one-cell", snap=20, columns={"break_geometry": "none"})


def test_a_districts_inventory_loads_with_the_citys_log(real_data):
    folder = real_data / "kitchener"
    intake = load(folder / "kitchener-south.gpkg", folder / "Water_Main_Breaks.csv")
    assert (intake.columns["pipe_id"], intake.columns["break_pipe_id"]) == ("WATMAINID", "ASSETID")
    assert any("wider area" in assumed.sentence for assumed in intake.assumed)
