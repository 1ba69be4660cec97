import io
import json
import zipfile
from dataclasses import dataclass, fields, is_dataclass

import numpy as np
import pandas as pd
import pytest

from pipefail_core import Choices, Costs, InputError, Scenario, make_model, open_project, plan
from pipefail_core.basics.frames import is_text, with_text_as_objects
from pipefail_core.basics.wording import US
from pipefail_core.basics.writing import zip_bytes
from pipefail_core.exhibits.checks.summary import diagnose
from pipefail_core.exhibits.model_details import model_details
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import read_sources
from pipefail_core.models.registry import MODELS
from pipefail_core.study.project_file import project_bytes, read_project
from pipefail_core.study.report_settings import ReportSettings
from pipefail_core.study.stored_names import RECORDS, record
from pipefail_core.study.study import KeptFit, Study
from tests.support import ROOT

VERSION_1 = ROOT / "tests" / "study" / "projects" / "version-1.pipefail"
VARIANTS = [
    ("leyp", {"covariates": ("bins:length", "Soil"), "kept": "estimate", "climate": "none"}),
    ("cox", {"events": "all", "by": "Soil"}),
    ("weibull-exponential", {"inference": "bayes", "by": None, "draws": 200}),
]


def plain(table):
    """With one type for text, and one mark for a missing value."""
    table = with_text_as_objects(table).mask(table.isna())
    return table.set_axis(table.index.astype(object)) if is_text(table.index) else table


def assert_same(one, other):
    """Field by field, to the last bit."""
    if isinstance(one, pd.DataFrame):
        pd.testing.assert_frame_equal(plain(one), plain(other), check_exact=True, check_column_type=False)
    elif is_dataclass(one):
        assert type(one) is type(other)
        for part in (part for part in fields(one) if part.init):
            assert_same(getattr(one, part.name), getattr(other, part.name))
    elif isinstance(one, dict):
        assert_same(list(one.items()), list(other.items()))
    elif isinstance(one, tuple | list):
        assert type(one) is type(other)
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(one, other)


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(content, change):
    files = members(content)
    change(index := json.loads(files["project.json"]))
    return zip_bytes(files | {"project.json": json.dumps(index).encode()})


@pytest.fixture(scope="module")
def study(town_files):
    sources = read_sources(town_files[0], town_files[1:], (), town_files[0].with_name("weather.csv"), None, None)
    intake = clean(sources, Choices(exclude=(("Status", "Cancelled"),), start=pd.Timestamp("2001-01-01").date()))
    study = Study(
        sources, intake.choices, intake, True, units=US, report_settings=ReportSettings(utility="Süd", logo=b"\x89PNG")
    )
    study.costs = Costs(currency="€", repair=7000, factors=(("Soil", "Clay", 2.0),))
    study.scenarios = {"Lean": Scenario(limit="budget", amount=3e5, zone=("Soil", "Clay"), force=("WM-10002",))}
    for name, settings in [*((name, {}) for name in MODELS), *VARIANTS]:
        model = make_model(name, **settings)
        study.keep(study.name_for(model), model.fit(intake.network))
    study.fits["Old"] = KeptFit(study.fits["Frailty"].fitted, "")
    return study


@pytest.fixture(scope="module")
def saved(study):
    return project_bytes(study)


def test_everything_comes_back_and_every_model_forecasts_the_same(study, saved):
    back = read_project("a.pipefail", saved)
    assert_same(study, back)
    assert len(back.current_fits) == len(MODELS) + len(VARIANTS) and back.stale_fits == ["Old"]
    for name, fitted in study.current_fits.items():
        before, after = fitted.forecast(study.network, 7), back.current_fits[name].forecast(back.network, 7)
        assert_same(before.ranking, after.ranking)
        assert before.total == after.total
    assert project_bytes(back) == saved
    assert clean(back.sources, back.choices).network.digest == back.digest


def test_the_file_is_json_and_parquet_alone(saved):
    files = members(saved)
    assert json.loads(files.pop("project.json"))["version"] == 1
    assert all(name.endswith(".parquet") and content.startswith(b"PAR1") for name, content in files.items())


def test_every_field_of_a_stored_class_has_a_stored_name():
    for name, (kind, attributes) in RECORDS.items():
        held = [part.name for part in fields(kind) if part.init] if is_dataclass(kind) else kind._fields
        assert sorted(attributes.values()) == sorted(held), name
    assert set(MODELS.values()) <= {record.kind for record in RECORDS.values()}


def test_a_class_and_its_fields_can_be_renamed(saved, monkeypatch):
    @dataclass
    class Steps:
        knots: object
        heights: object
        tail: float

    monkeypatch.setitem(
        RECORDS, "Hazard", record(Steps, "ages cumulative late", ages="knots", cumulative="heights", late="tail")
    )
    stored = next(fit for fit in json.loads(members(saved)["project.json"])["fits"] if fit["name"] == "Cox regression")
    steps = read_project("a.pipefail", saved).current_fits["Cox regression"].hazards[0]
    assert isinstance(steps, Steps) and steps.tail == stored["fitted"]["hazards"][0]["late"]


@pytest.mark.parametrize(
    ("change", "settings_known"),
    [
        (lambda fitted: fitted.update({"$type": "os.system"}), True),
        (lambda fitted: fitted.update(sharpness={"$table": "tables/1.parquet", "times": {}}), True),
        (lambda fitted: fitted["model"].update(sharpness=2), True),
        (lambda fitted: fitted.update(members={"$cube": 3}), True),
        (lambda fitted: fitted["model"].update({"$type": "Oracle"}), False),
    ],
)
def test_a_fit_that_cannot_be_read_needs_a_refit_and_the_rest_opens(study, saved, change, settings_known):
    back = read_project("a.pipefail", edited(saved, lambda index: change(index["fits"][0]["fitted"])))
    assert back.stale_fits == ["Old", "Best blend"] and "newer Pipefail, and needs a refit" in back.notices[0]
    assert back.models.get("Best blend") == (make_model() if settings_known else None)
    assert (back.digest, back.costs, back.scenarios) == (study.digest, study.costs, study.scenarios)
    assert list(back.current_fits) == list(study.current_fits)[1:]


def test_a_fit_that_cannot_be_read_is_saved_as_it_was(study, saved, monkeypatch):
    with monkeypatch.context() as older_release:
        older_release.delitem(RECORDS, "Strata")
        without = read_project("a.pipefail", saved)
        saved_again = project_bytes(without)
    assert "LEYP" in without.unread_fits
    assert_same(read_project("a.pipefail", saved_again).current_fits["LEYP"], study.current_fits["LEYP"])


def test_newer_settings_are_named_and_the_rest_opens(study, saved, command, tmp_path):
    def from_a_newer_release(index):
        index["costs"]["carbon"] = {"$type": "Carbon"}
        index["choices"]["tides"] = index["intake"]["network"]["tides"] = index["reviews"] = 1
        index["scenarios"]["$map"][0][1]["strategy"] = "by-the-stars"
        index["fits"][0]["fitted"]["sharpness"] = 2

    (path := tmp_path / "a.pipefail").write_bytes(edited(saved, from_a_newer_release))
    back = open_project(path)
    assert (back.digest, back.choices, back.costs) == (study.digest, study.choices, study.costs)
    assert back.scenarios == study.scenarios
    status, facts, said = command("forecast", path, "--out", tmp_path / "r.csv", "--json")
    assert (status, facts["model"]) == (0, "auto") and "damaged" not in said
    assert all(word in said for word in ("newer Pipefail", "carbon", "tides", "reviews", "strategy", "refit"))
    assert "would be overwritten" in command("save", path, "--out", path)[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda index: index.update(version=99, intake="in a form to come"), "newer Pipefail"),
        (lambda index: index.update(version="one"), "damaged"),
        (lambda index: index.pop("costs"), "damaged"),
        (lambda index: index.update(scenario=3), "damaged"),
        (lambda index: index["intake"].update(network={"$type": "Grid"}), "newer Pipefail"),
        (lambda index: index["intake"]["network"]["pipes"].update({"$table": "../x.parquet"}), "damaged"),
    ],
)
def test_an_altered_file_is_refused(saved, change, message):
    with pytest.raises(InputError, match=f"a.pipefail .*{message}"):
        read_project("a.pipefail", edited(saved, change))


def test_a_cut_or_garbled_file_is_refused_or_comes_back_whole(saved):
    rng = np.random.default_rng(0)
    for content in (b"", b"id,date\n", zip_bytes({"a.txt": b""}), saved[:-30], saved[: len(saved) // 2]):
        with pytest.raises(InputError, match="damaged"):
            read_project("a.pipefail", content)
    for at in [*rng.integers(len(saved), size=12), *(len(saved) - rng.integers(1, 900, 12))]:
        try:
            back = read_project("a.pipefail", saved[:at] + bytes([saved[at] ^ 0xFF]) + saved[at + 1 :])
        except InputError as error:
            assert "damaged" in error.message
        else:
            assert project_bytes(back) == saved


def test_every_command_takes_a_project_and_refits_nothing(study, saved, command, tmp_path, monkeypatch):
    (path := tmp_path / "a.pipefail").write_bytes(saved)
    assert command("backtest", path, "--model", "frailty", "--json")[1]["models"]["frailty"]["area"] > 0.7
    for kind in MODELS.values():
        monkeypatch.setattr(kind, "fit", lambda *_: pytest.fail("a model was fitted again"))
    assert command("check", path, "--json")[1]["start"] == "2001-01-01"
    assert (
        command("fit", path, "--model", "cox", "--json")[1]["log_likelihood"]
        == study.current_fits["Cox regression"].log_likelihood
    )
    chosen = study.current_fits[study.chosen]
    facts = command("forecast", path, "--out", tmp_path / "r.csv", "--json")[1]
    assert facts["expected_breaks"] == chosen.forecast(study.network, 5).total.expected
    facts = command("plan", path, "--out", tmp_path / "p.csv", "--json")[1]
    assert facts["npv"] == plan(chosen, study.network, study.scenario, study.costs).npv
    assert command("report", path, "--sections", "options,limits", "--out", tmp_path / "r.html")[0] == 0
    assert "Lean" in (tmp_path / "r.html").read_text("utf-8")
    assert path.read_bytes() == saved


def test_newer_exports_keep_the_settings_and_are_fitted_again(town_files, command, tmp_path):
    log = pd.read_csv(town_files[1])
    log[log["Break date"] < "2022"].to_csv(old := tmp_path / "old.csv", index=False)
    settings = (
        "--exclude",
        "Status=Cancelled",
        "--end",
        "2021-12-31",
        "--model",
        "frailty",
        "--by",
        "Soil",
        "--repair",
        7,
    )
    path = tmp_path / "a.pipefail"
    assert command("save", town_files[0], old, *settings, "--out", path)[0] == 0
    before = open_project(path)
    status, _, said = command("save", *town_files, "--update", path, "--out", path)
    assert status == 0 and "fitted again" in said
    after = open_project(path)
    assert (before.network.end.year, after.network.end.year, after.costs.repair) == (2021, 2024, 7)
    assert "excluded: Status is Cancelled" in set(after.intake.account["reason"])
    assert_same(after.current_fits["Frailty"], make_model("frailty", by="Soil").fit(after.network))
    assert "fitted again" in command("fit", path, "--start", "2005-01-01")[2]
    assert "--update a.pipefail" in command("check", path, old)[2]


def test_a_failed_save_leaves_the_earlier_project(saved, command, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a.pipefail").write_bytes(saved)
    monkeypatch.setattr("os.fsync", full_disk)
    status, _, said = command("save", path, "--repair", 1, "--out", path)
    assert status == 2 and "No space left" in said
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == saved


def test_a_version_1_file_opens_whole():
    """Never make this file again: it stands for those that users have saved."""
    old, then = open_project(VERSION_1), json.loads(VERSION_1.with_suffix(".json").read_text("utf-8"))
    assert (len(old.network.pipes), len(old.network.breaks), len(old.intake.set_aside)) == tuple(then["rows"])
    assert {role: len(old.sources.of(role)[0].cells) for role in then["sources"]} == then["sources"]
    assert (old.choices.exclude, old.simulated, old.units) == ((("Status", "Cancelled"),), True, US)
    assert (old.report_settings.utility, old.report_settings.logo[:4], old.costs.currency) == (
        "Simulated Water",
        b"\x89PNG",
        "€",
    )
    assert (old.chosen, old.stale_fits, list(old.current_fits)) == ("LEYP", ["Out of date"], list(then["totals"]))
    for name, fitted in old.current_fits.items():
        forecast = fitted.forecast(old.network, 5)
        # The file's first pipe is that with the highest rate of its own, whatever its block.
        by_pipe = forecast.ranking.sort_index().sort_values("installed", kind="stable")
        rate = by_pipe["breaks_per_100km_year"].fillna(0).round(6)
        assert by_pipe.loc[rate.idxmax(), "pipe_id"] == then["first"][name]
        # The range is worked out from the log, and is no part of the stored fit.
        if then["totals"][name]:
            assert forecast.total.low < forecast.total.expected == pytest.approx(then["totals"][name][0], 1e-6)
        model_details(fitted, old.network)
    # A plan is worked out afresh, and its value now counts the work's whole life. The scenarios are what is stored.
    scenarios = {"": old.scenario, **old.scenarios}
    assert list(scenarios) == list(then["npv"])
    for scenario in scenarios.values():
        assert plan(old.current_fits["LEYP"], old.network, scenario, old.costs).breaks_avoided > 0
    assert old.scenario == Scenario(years=5, limit="budget", amount=200_000, street_rest=0)
    rules = {"keep_out": ("Linden Way",), "zone": ("Soil", "Clay"), "street_rest": 0}
    assert old.scenarios["Clay, harsh"] == Scenario(years=3, limit="share", amount=0.02, winters="harsh", **rules)
    weights = {"factors": (("Soil", "Clay", 2.0),), "amounts": (("Pressure (m)", 10.0),)}
    assert old.costs == Costs(currency="€", repair=7000, **weights)
    assert diagnose(old.current_fits["Cox regression"], old.network)
    assert len(clean(old.sources, old.choices).network.breaks) == then["rows"][1]


def test_first_break_fits_of_a_version_1_file_keep_their_meaning():
    old = open_project(VERSION_1)
    aft = old.current_fits["Accelerated life"]
    assert aft.model.estimator == "paper" and "Do not rely" in aft.warnings[0]
    pd.testing.assert_frame_equal(aft.model.fit(old.network).parameters, aft.parameters)
    for name in ("Accelerated life", "Cox regression", "Farrington intervals"):
        assert "first breaks only" in " ".join(old.current_fits[name].forecast(old.network, 5).notes)


def test_choices_from_a_newer_release_are_called_that():
    with pytest.raises(InputError, match="newer Pipefail"):
        Choices.from_json("choices.json", '{"pipefail_choices": 1, "tides": true}')
