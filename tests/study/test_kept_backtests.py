import json
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from pipefail_core import Choices, backtest, make_model
from pipefail_core.basics.writing import zip_bytes
from pipefail_core.intake.files.reading import read_files
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import Sources
from pipefail_core.models.registry import MODELS
from pipefail_core.simulate.demo import demo_files
from pipefail_core.study import kept_backtests
from pipefail_core.study.kept_backtests import KeptBacktests
from pipefail_core.study.library import Library
from pipefail_core.study.project_file import project_bytes, read_project
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study
from tests.study.test_project_file import members

POISSON = {"poisson": make_model("poisson")}
QUESTIONS = [({"auto": make_model("auto")}, "date"), (POISSON, "date"), (POISSON, "rolling"), (POISSON, "random")]


def table(study, models=POISSON, kind="date", cutoff=None):
    return Results(study.network, backtests=study.backtests).backtest(models, kind, cutoff).table


@pytest.fixture(scope="module")
def tested():
    pipes, breaks, _ = read_files(list(demo_files(1500, seed=3).items()))
    intake = clean(sources := Sources(pipes, (breaks,)), Choices())
    study = Study(sources, intake.choices, intake)
    return study, [table(study, *question) for question in QUESTIONS]


def test_backtests_come_back_the_same_without_a_fit(tested, tmp_path, monkeypatch):
    (study, tables), library = tested, Library(tmp_path, "one")
    for kind in MODELS.values():
        monkeypatch.setattr(kind, "fit", lambda *_: pytest.fail("a model was fitted again"))
    for back in (read_project("a.pipefail", project_bytes(study)), library.open(library.create("A", study).id).study):
        for question, before in zip(QUESTIONS, tables, strict=True):
            pd.testing.assert_frame_equal(table(back, *question), before, check_exact=True)


def test_other_data_settings_or_dates_are_fitted_anew(tested):
    study = replace(tested[0], backtests=replace(tested[0].backtests))
    cutoff, grouped = date(2015, 1, 1), {"poisson": make_model("poisson", covariates=("length",))}
    pd.testing.assert_frame_equal(table(study, cutoff=cutoff), backtest(study.network, POISSON, cutoff).table)
    pd.testing.assert_frame_equal(table(study, grouped), backtest(study.network, grouped).table)
    # The same dates and counts, so that only the digest tells these data from the others.
    longer = replace(study.network, pipes=study.network.pipes.assign(length_m=study.network.length_m[::-1]))
    study.intake = replace(study.intake, network=longer)
    assert "backtests.json" not in members(project_bytes(study))
    pd.testing.assert_frame_equal(table(study), backtest(longer, POISSON).table)


def test_older_releases_find_nothing_new_in_the_index(tested):
    without = project_bytes(replace(tested[0], backtests=KeptBacktests()))
    assert members(project_bytes(tested[0]))["project.json"] == members(without)["project.json"]


@pytest.mark.parametrize("spoil", [lambda text: text[:99], lambda text: text.replace(b"Stratified", b"Oracle")])
def test_a_backtest_that_cannot_be_read_runs_again(tested, spoil):
    files = members(project_bytes(tested[0]))
    back = read_project("a.pipefail", zip_bytes(files | {"backtests.json": spoil(files["backtests.json"])}))
    assert back.notices == [] and len(back.backtests.trials) < len(json.loads(files["backtests.json"]))
    pd.testing.assert_frame_equal(table(back), tested[1][1])


def test_a_stored_fit_that_cannot_forecast_is_replaced(tested):
    study = replace(tested[0], backtests=KeptBacktests())
    table(study)
    (digest, trial), *others = study.backtests.trials
    study.backtests.trials = ((digest, trial._replace(fits=(replace(trial.fits[0], strata=None),))), *others)
    pd.testing.assert_frame_equal(table(study), tested[1][1])
    assert len(study.backtests.trials) == 1 + len(others)


def test_the_oldest_backtests_make_way(tested, monkeypatch):
    monkeypatch.setattr(kept_backtests, "MOST_FITS", 4)
    study = replace(tested[0], backtests=KeptBacktests())
    for year in (2015, 2016):
        table(study, cutoff=date(year, 1, 1))
    assert [trial.splits[0][0].year for trial in study.backtests.of(study.network.digest)] == [2015, 2016, 2016, 2016]
