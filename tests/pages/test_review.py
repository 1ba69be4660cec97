"""Newer exports arrive one file at a time."""

import pytest

from tests.review.changing_town import REMOVALS, ChangingTown

INVENTORY, LOG = "Pipe inventory", "Break log"


@pytest.fixture(scope="module")
def changing():
    return ChangingTown()


def give(app, label, table):
    app.step("data")
    app.upload(label, f"{label}.csv", table.to_csv(index=False).encode())


def overview(app):
    app.step("start")
    if not app.visit.current_fits:
        app.press("Answer the three questions")
    return app.said("markdown")


@pytest.fixture
def fitted(empty_app, changing):
    give(empty_app, INVENTORY, changing.inventory(2019))
    give(empty_app, LOG, changing.log(2019))
    empty_app.fit("past-breaks")
    return empty_app


@pytest.mark.parametrize("order", [(INVENTORY, LOG), (LOG, INVENTORY)])
def test_each_year_is_reviewed_even_after_a_refit_between_its_files(fitted, changing, order, new_tab, restart):
    for year in (2020, 2021):
        made = fitted.visit.current_fits[fitted.visit.chosen]
        for label in order:
            give(fitted, label, changing.inventory(year) if label == INVENTORY else changing.log(year))
            said = overview(fitted)
        came = f"{len(changing.breaks_between(str(year), f'{year}-12-31'))} breaks came in {year}"
        assert came in said and f"{len(changing.changed(year, REMOVALS, since=year - 1))} pipes (" in said
        assert any(edition.fitted is made for edition in fitted.visit.sources.earlier)
        assert (~fitted.visit.network.in_service).sum() == len(changing.changed(year, REMOVALS))
    study = fitted.study.id
    restart()
    assert came in overview(new_tab(study))


def test_a_correction_is_no_review_and_the_corrected_forecast_is_the_one_reviewed(fitted, changing):
    give(fitted, INVENTORY, changing.inventory(2019)[5:])
    assert "last forecast" not in overview(fitted) and fitted.visit.network.in_service.all()
    give(fitted, LOG, changing.log(2020))
    assert "lists the same pipes as before" in overview(fitted)
    fitted.press("Forget them")
    assert "last forecast" not in overview(fitted) and not fitted.visit.sources.earlier
