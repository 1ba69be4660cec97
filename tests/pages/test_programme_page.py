from dataclasses import replace

import pandas as pd

from pages.forms.programme_map import COLOURINGS
from pipefail_core.study.project_file import project_bytes, read_project


def test_a_project_is_found_deferred_saved_and_brought_back(app):
    app.fit("poisson")
    app.visit.scenario = replace(app.visit.scenario, limit="budget", amount=2e6)
    app.step("programme")
    before, listed = app.finding, app.test.dataframe[0].value
    assert f"{len(listed)} projects" in before
    for colouring in COLOURINGS:
        app.set("selectbox", "Colour by", colouring)
    app.set("text_input", "Find a street or pipe", listed.index[0])
    app.set("text_input", "Note", "After the festival")
    app.press("Defer")
    (decision,) = read_project("saved.pipefail", project_bytes(app.visit.snapshot())).scenario.decisions
    assert (decision,) == app.visit.scenario.decisions
    assert listed.index[0] in decision.pipe_ids and decision.note == "After the festival"
    app.set("text_input", "Find a street or pipe", "")
    assert listed.index[0] not in app.test.dataframe[0].value.index
    app.press("Undo")
    assert app.finding == before


def test_the_search_answers_for_a_pipe_that_is_not_in_the_plan(returning, village):
    app = returning("programme", village, "poisson")
    last = app.visit.current_fits[app.visit.chosen].forecast(app.visit.network, 5).block_ranking.iloc[-1]
    app.set("text_input", "Find a street or pipe", last["block"])
    assert "not in the plan" in app.finding and f"ranks {last['rank']:,} of {last['rank']:,}" in app.finding
    app.press("Pin")
    assert "which is planned for" in app.finding
    app.set("text_input", "Find a street or pipe", "Nowhere (")
    assert "No ranked pipe" in app.finding


def test_pipes_with_no_laying_year_stand_apart_from_the_ranking(app, village):
    pipes = pd.read_csv(village[0], dtype=str)
    pipes.loc[:2, "Installed"] = ""
    app.upload("Pipe inventory", "pipes.csv", pipes.to_csv(index=False).encode())
    app.fit("poisson")
    app.step("priorities")
    assert set(pipes.iloc[:3, 0]) <= set(app.test.dataframe[-1].value.iloc[:, 0])
    assert "Fill the laying year" in [button.label for button in app.test.button]
