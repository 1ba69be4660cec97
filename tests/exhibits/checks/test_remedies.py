"""Remedies mend what they are offered for, are offered once, and come to an end."""

from dataclasses import replace

import pytest

from pipefail_core import make_model
from pipefail_core.exhibits.checks import remedies
from pipefail_core.exhibits.checks.next_steps import next_steps
from pipefail_core.exhibits.checks.summary import diagnose, diagnosis
from pipefail_core.models.registry import MODELS, YARDSTICKS
from tests.exhibits.checks.test_checks import PLAIN, steady


def check_of(title, model, network):
    return next(check for check in diagnose(model.fit(network), network) if check.title == title)


def all_remedies(model, network):
    return [
        *remedies.for_age(model, network),
        *remedies.for_calendar_time(model, network, 2010, borrowed=False),
        *remedies.for_feature(model, network, "material"),
        *remedies.for_feature(model, network, "length"),
        *remedies.for_prediction(model, network),
        *remedies.for_waiting_times(model, quick_runs=True),
        *remedies.for_dispersion(model),
        *remedies.for_proportionality(model, network, ["material", "length"]),
        *remedies.for_interval_lengths(model),
    ]


def test_no_chain_of_remedies_returns_to_a_model(town_with_weather):
    ended = set()

    def follow(model, path):
        assert model not in path
        if model in ended:
            return
        for remedy in all_remedies(model, town_with_weather):
            assert not remedy.taken_by(model) and "Load the weather" not in remedy.advice
            if remedy.model:
                assert remedy.taken_by(remedy.model)
                assert remedy.model.name == model.name or remedy.model.name not in {past.name for past in path}
                follow(remedy.model, [*path, model])
        ended.add(model)

    for model in (*(MODELS[name]() for name in MODELS if name not in YARDSTICKS), make_model("leyp", climate="none")):
        follow(model, [])


def test_the_weather_is_asked_for_only_where_it_is_missing(town, town_with_weather):
    def offered(network, **settings):
        found = remedies.for_calendar_time(make_model("leyp", **settings), network, None, borrowed=False)
        return [remedy.name or remedy.step for remedy in found]

    assert offered(town) == ["Data", "Best blend"]
    assert offered(town_with_weather, climate="none") == ["LEYP with weather", "Best blend"]
    assert offered(town_with_weather) == ["Best blend"]


@pytest.mark.parametrize(
    ("title", "extra"),
    [
        ("Material", lambda pipes: 0.7 * (pipes["material"] == "iron")),
        ("Laying year", lambda pipes: 0.8 * (pipes["installed"].dt.year.between(1960, 1975))),
    ],
)
def test_the_first_remedy_mends_the_fit_and_is_then_offered_no_more(title, extra):
    network, model = steady(extra), make_model("poisson", **PLAIN)
    check = check_of(title, model, network)
    own, blend = next_steps(check, {"Plain": model}, lambda name: []).remedies
    mended = check_of(title, own.model, network)
    assert not check.passed and mended.passed
    left = next_steps(check, {"Plain": model, "Mended": own.model}, lambda name: [mended], refused=[blend.model])
    assert left.remedies == []
    assert left.note == (
        "You have already fitted Mended, which passes this check. Best blend could not be fitted. "
        "Nothing is left to try."
    )
    assert next_steps(check, {own.name: model}, lambda name: []).remedies[0].name == f"{own.name} 2"


def test_a_step_fails_a_steady_model_and_is_allowed_for_by_the_blend():
    network = steady()
    network = network.part(network.pipes.index < 2500, network.owners < 2500, {})
    early = network.breaks["date"].dt.year < 2012
    network = replace(network, breaks=network.breaks[~early | (network.breaks.index % 4 == 0)])
    plain = check_of("Calendar time", make_model("poisson", **PLAIN), network)
    assert plain.mark == "fails" and "step up in 2012" in plain.verdict and "too low" in plain.meaning
    blend = make_model("auto").fit(network)
    checks = diagnose(blend, network)
    assert checks[1].mark == "allowed for" and "allows for" in diagnosis("It", checks)
    recent = network.breaks_by_year.loc[2012:].mean()
    assert blend.forecast(network, 1).total.expected == pytest.approx(recent, rel=0.25)
    assert diagnose(blend, network, borrowed=True)[1].mark == "fails"
