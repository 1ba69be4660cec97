"""A program written against a released Pipefail keeps working. Entries join surface.json, and none ever leaves it."""

import contextlib
import json
from pathlib import Path

import pytest

from pages.shell import steps
from pipefail_core import Choices, Costs, InputError, Network, Scenario, backtest, load, make_model, open_project, plan
from tests.released.surface import surface

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text("utf-8"))
ADDRESSES = {"start", "data", "explore", "models", "diagnostics", "compare", "priorities", "plan", "report"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("surface")


@pytest.fixture(scope="module")
def offered(folder):
    with contextlib.chdir(folder):
        return surface()


@pytest.mark.parametrize("kind", RELEASED)
def test_nothing_released_has_gone(offered, kind):
    assert sorted(set(RELEASED[kind]) - set(offered[kind])) == []


def test_every_page_keeps_its_address(monkeypatch):
    monkeypatch.setattr(steps.st, "Page", lambda script, url_path, **_: (url_path, script.exists()))
    assert {(address, True) for address in ADDRESSES} <= {steps.page(step) for step in steps.STEPS}


@pytest.mark.usefixtures("offered")
def test_the_documented_attributes_are_there(folder):
    intake = load(folder / "town/pipes.csv", folder / "town/breaks.csv", Choices(exclude=(("Status", "Cancelled"),)))
    assert intake.columns["pipe_id"] == "Pipe ID" and intake.notes and "reason" in intake.set_aside
    network = Network(intake.network.pipes, intake.network.breaks, intake.network.start, intake.network.end)
    model = make_model("leyp", covariates=("log_length", "log_diameter", "Soil"))
    fitted = model.fit(network)
    assert {"stratum", "name", "estimate", "std_error"} <= set(fitted.parameters)
    assert fitted.log_likelihood < 0 and isinstance(fitted.notes, tuple)
    forecast = fitted.forecast(network, years=5)
    expected, low, high = forecast.total
    assert low < expected == pytest.approx(forecast.ranking["expected_breaks"].sum()) and high == forecast.total.high
    assert 0.5 < backtest(network, [model]).table.at["leyp", "area"] < 1
    result = plan(fitted, network, Scenario(years=10, limit="budget", amount=2e5), Costs(repair=8000))
    assert result.programme["breaks_avoided"].sum() == pytest.approx(result.breaks_avoided)
    assert len(result.yearly) == 10 and isinstance(result.npv, float)
    study = open_project(folder / "study.pipefail")
    assert study.current_fits[study.chosen].forecast(study.network, years=5).total.expected > 0
    assert (study.costs, study.scenario, study.scenarios) == (Costs(), Scenario(), {})
    with pytest.raises(InputError):
        make_model("no such model")
