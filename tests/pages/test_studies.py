import errno
import gc
import weakref
from datetime import date

import pytest
import streamlit as st
from streamlit.runtime.state.common import TESTING_KEY

from pages.shell import background, gates, saving
from pages.shell.footprint import footprint
from pipefail_core.simulate.demo import demo_files
from pipefail_core.study.library import disk
from pipefail_core.study.project_file import project_bytes, read_project

END = "Up to and including"


@pytest.fixture
def load(new_tab, village):
    def run(name="pipes.csv", study=None):
        tab = new_tab(study, "data")
        tab.upload("Pipe inventory", name, village[0].read_bytes())
        tab.upload("Break log", "breaks.csv", village[1].read_bytes())
        return tab

    return run


@pytest.fixture
def nothing_kept(monkeypatch, tmp_path):
    monkeypatch.setenv("PIPEFAIL_STUDIES", "none")
    monkeypatch.chdir(tmp_path)
    yield
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(params=["on disk", "in memory"])
def either_way(request):
    if request.param == "in memory":
        request.getfixturevalue("nothing_kept")


def test_a_returning_visitor_finds_every_change_and_the_backtest(load, new_tab, restart):
    tab = load()
    tab.fit("poisson-groups")
    tab.step("compare")
    tested = tab.finding
    tab.set("radio", "Units", "US")
    restart()
    back = new_tab("new")
    assert back.study is None and list(back.listed) == ["Pipes"]
    kept = back.test.session_state["tab"].studies.get(back.listed["Pipes"]).visit
    assert kept.backtests.trials and list(kept.current_fits) == ["Group rates"] and kept.units == tab.visit.units
    back = new_tab()
    back.step("compare")
    assert back.finding == tested and "All changes saved" in back.said("caption")


def test_one_file_alone_and_a_file_that_does_not_clean_are_kept(new_tab, restart, village):
    tab = new_tab()
    tab.step("data")
    tab.upload("Pipe inventory", "pipes.csv", village[0].read_bytes())
    restart()
    tab = new_tab()
    tab.step("data")
    tab.upload("Break log", "breaks.csv", village[1].read_bytes())
    digest = tab.visit.digest
    tab.set("selectbox", "Laying date", "Soil")
    restart()
    tab = new_tab()
    tab.step("data")
    assert "No pipe of pipes.csv can be used" in tab.said("error") and tab.visit.digest == digest


def test_a_study_is_renamed_copied_taken_back_and_deleted(load, new_tab):
    tab = load()
    first, whole = tab.study.id, len(tab.visit.network.breaks)
    tab.set("date_input", END, date(2015, 12, 31))
    cut, other = len(tab.visit.network.breaks), new_tab()
    other.step("data")
    tab.step("start")
    tab.click(f"rename_{first}")
    tab.widget("text_input", "New name").set_value("North *side*")
    tab.press("Use this name")
    tab.click(f"copy_{first}")
    assert set(tab.listed) == {"North *side*", "North *side* (copy)"}
    tab.click(f"versions_{first}")
    tab.press("Go back to this version")
    assert len(tab.visit.network.breaks) == whole > cut
    other.set("date_input", END, date(2010, 12, 31))
    assert "was not taken" in other.said("warning") and len(other.visit.network.breaks) == whole

    tab.click(f"delete_{first}")
    assert first in tab.listed.values()
    tab.press("Delete for good")
    other.set("radio", "Units", "US")
    assert "was deleted in another tab" in other.said("warning") and other.study is None
    assert list(tab.listed) == ["North *side* (copy)"]
    tab.click(f"open_study_{tab.listed['North *side* (copy)']}")
    assert len(tab.visit.network.breaks) == cut


def test_a_stale_tab_adds_its_change_but_overwrites_nothing(either_way, load, new_tab, village):
    first, second = load(), new_tab()
    second.step("data")
    first.set("date_input", END, date(2015, 12, 31))
    second.set("radio", "Units", "US")
    assert second.visit.network.end == date(2015, 12, 31) and not second.said("warning").count("not taken")
    first.set("date_input", END, date(2018, 12, 31))
    assert first.visit.units == second.visit.units
    second.set("date_input", END, date(2020, 12, 31))
    assert "was not taken" in second.said("warning") and second.visit.network.end == date(2018, 12, 31)
    second.press("Dismiss")
    first.upload("Break log", "newer.csv", village[1].read_bytes())
    second.upload("Break log", "older.csv", village[1].read_bytes())
    assert "was not taken" in second.said("warning") and second.visit.intake.files[1] == "newer.csv"


def test_two_empty_tabs_with_a_file_each_make_one_study(either_way, new_tab, village):
    first, second = new_tab(), new_tab()
    first.step("data")
    second.step("data")
    first.upload("Pipe inventory", "pipes.csv", village[0].read_bytes())
    second.upload("Break log", "breaks.csv", village[1].read_bytes())
    assert second.visit.intake and list(second.listed) == ["Pipes"]


def test_a_fit_belongs_to_the_data_it_began_on(either_way, load, new_tab, monkeypatch):
    tab, other_visit, fit_for = load(), new_tab().visit, background.fit_for

    def fit_while_the_data_change(*arguments):
        other_visit.choose(type(other_visit.choices)(end=date(2015, 12, 31)))
        return fit_for(*arguments)

    monkeypatch.setattr(background, "fit_for", fit_while_the_data_change)
    tab.fit("poisson-groups")
    assert tab.visit.network.end == date(2015, 12, 31) and tab.visit.stale_fits == ["Group rates"]


def test_the_demo_and_a_project_file_are_studies_of_their_own(either_way, load, village, monkeypatch):
    monkeypatch.setattr("pages.shell.visit.demo_files", lambda layers: demo_files(1200, layers=layers))
    tab = load()
    tab.visit.report_settings = type(tab.visit.report_settings)(utility="Northside Water")
    saved = project_bytes(tab.visit.snapshot())
    for _ in range(2):
        tab.step("start")
        tab.press("Load the demo town")
    assert tab.visit.simulated and not tab.visit.report_settings.utility
    tab.fit("poisson-groups")
    tab.step("data")
    tab.upload("Pipe inventory", "south.csv", village[0].read_bytes())
    assert (tab.study.name, tab.visit.fits, tab.visit.intake) == ("South", {}, None)
    tab.step("start")
    tab.set("file_uploader", "Saved project", ("sent.pipefail", saved, "application/zip"))
    assert set(tab.listed) == {"Pipes", "Demo town", "South", "sent"}
    studies = tab.test.session_state["tab"].studies
    kept = {name: read_project(name, studies.download(key), unfinished=True) for name, key in tab.listed.items()}
    assert kept["Pipes"].report_settings.utility == "Northside Water" and kept["Demo town"].current_fits


def full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_is_told_and_the_work_is_saved_once_there_is_room(load, new_tab, restart, monkeypatch):
    tab = load()
    with monkeypatch.context() as patch:
        patch.setattr(disk, "write", full)
        patch.setenv("PIPEFAIL_MEMORY_MB", "0")
        tab.set("date_input", END, date(2015, 12, 31))
        assert "Save the project" in tab.said("error") and "Not saved" in tab.said("caption")
        assert "Not saved" in load("south.csv", "new").said("caption")
        assert tab.study.in_memory and set(tab.listed) == {"Pipes", "South"}
    tab.run()
    assert not tab.said("error")
    restart()
    assert new_tab(tab.study.id).visit.network.end == date(2015, 12, 31)


def test_an_action_that_never_reached_the_disk_is_told_until_dismissed(load, new_tab, restart, monkeypatch):
    tab = load()
    with monkeypatch.context() as patch:
        patch.setattr(disk, "write", full)
        tab.set("radio", "Units", "US")
    restart()
    tab = new_tab()
    assert "last action on this study was not saved" in tab.said("warning")
    tab.press("Dismiss")
    restart()
    assert "last action" not in new_tab().said("warning")


def test_another_process_on_the_same_folder_is_followed_and_never_overwritten(load, new_tab, restart):
    first = load()
    restart()
    second = new_tab()
    second.set("radio", "Units", "US")
    first.run()
    assert first.visit.units == second.visit.units
    first.set("date_input", END, date(2015, 12, 31))
    second.set("radio", "Units", "Metric")
    assert "a study of its own, Pipes 2" in second.said("warning") and len(second.listed) == 2


def test_an_idle_study_leaves_memory_and_comes_back_whole(load, monkeypatch):
    first = load()
    first.fit("poisson-groups")
    network, size = weakref.ref(first.visit.network), first.study.size
    assert size > footprint(first.visit.network) > first.visit.network.pipes.memory_usage().sum()
    monkeypatch.setenv("PIPEFAIL_MEMORY_MB", str(size / 1e6))
    second = load("south.csv", "new")
    assert second.study.in_memory and not first.study.in_memory
    first.set("radio", "Units", "US")
    assert first.study.in_memory and not second.study.in_memory
    assert first.visit.current_fits and first.widget("radio", "Units").value == "US"
    gc.collect()
    assert network() is None


def test_an_open_tab_lets_go_of_a_study_that_was_put_away(load, monkeypatch):
    first = load()
    first.fit("poisson-groups")
    for step in ("priorities", "plan", "programme", "report", "start"):
        first.step(step)
    network, answer = weakref.ref(first.visit.network), first.finding
    monkeypatch.setenv("PIPEFAIL_MEMORY_MB", "0")
    load("south.csv", "new")

    def tick(_):
        """The timer's run, which draws no page. AppTest alone keeps a record of each control, with its page."""
        patch.undo()
        st.session_state[TESTING_KEY].clear()
        saving.look_in()

    with monkeypatch.context() as patch:
        patch.setattr("pages.shell.tab.Tab.drawing", tick)
        first.run()
    gc.collect()
    assert "put away" in first.said("info") and network() is None
    first.press("Go on with the study")
    assert first.finding == answer


def test_the_timer_starts_only_after_the_page_and_also_on_one_that_ends_early(load, monkeypatch):
    tab, events = load(), []
    monkeypatch.setattr(saving, "start_timer", lambda: events.append("timer"))
    monkeypatch.setattr(gates, "offer_refit", lambda _: events.append("page"))
    tab.step("models")
    assert "No model is fitted yet" in tab.finding and events == ["page", "timer"]


def test_a_study_that_is_dropped_for_good_is_told(nothing_kept, load, new_tab, monkeypatch):
    first = load()
    monkeypatch.setenv("PIPEFAIL_MEMORY_MB", "0")
    second = load("south.csv", "new")
    assert "Pipes was dropped from memory" in second.said("warning")
    first.run()
    assert "Pipes was dropped from memory" in first.said("warning") and first.study is None


def test_a_session_that_passes_to_another_person_shows_nothing_of_the_first(load, monkeypatch):
    tab = load()
    monkeypatch.setattr("pages.shell.tab.current_owner", lambda: "0" * 64)
    tab.run()
    assert tab.visit.intake is None and tab.listed == {}
