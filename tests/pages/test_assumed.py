import pytest

from tests.intake.cases.support import case


def opened(app, pipes, log):
    app.step("data")
    app.upload("Pipe inventory", "pipes.csv", pipes)
    app.upload("Break log", "breaks.csv", log)
    return app


def test_an_assumption_is_shown_once_and_can_be_changed_and_changed_back(empty_app):
    files = [(case("shape-wide-log") / name).read_bytes() for name in ("pipes.csv", "breaks.csv")]
    app = opened(empty_app, *files)
    assert "What was assumed" in app.said("markdown")
    assert app.said("markdown").count("across 5 columns") == 1
    assert "For example: 2018-03-29" in app.said("markdown")
    app.press("Read one date in each row")
    assert len(app.visit.network.breaks) == 17
    assert app.widget("multiselect", "Read as written").value == ["log-shape"]
    app.press("Undo")
    assert len(app.visit.network.breaks) == 30
    assert "Undo" not in [button.label for button in app.test.button]


def test_a_question_is_answered_with_a_button(empty_app):
    pipes = (case("shape-wide-log") / "pipes.csv").read_bytes()
    app = opened(empty_app, pipes, b"Pipe ID,Break date\nM200,03/04/2016\nM203,05/06/2017\nM206,07/02/2018\n")
    answers = app.visit.problem.answers
    app.test.button(key=f"answer_{[answer.changes for answer in answers].index({'date_order': 'mdy'})}").click()
    app.run()
    assert app.visit.network.breaks["date"].min().month == 3
    app.press("Undo")
    assert app.visit.problem.answers == answers


def test_breaks_with_only_a_position_are_linked_with_a_button(empty_app):
    pipes, log = "Pipe ID,Installed,Length (m),WKT\n", "Break date,X,Y\n"
    for at, north in enumerate(range(5_000_000, 5_000_900, 100)):
        pipes += f'P{at},1960,100,"LINESTRING (500000 {north}, 500100 {north})"\n'
        log += f"{2011 + at}-03-15,500050,{north + 5}\n"
    app = opened(empty_app, pipes.encode(), log.encode())
    app.press("Link within 10 m")
    app.set("text_input", "Coordinate system of the inventory", "EPSG:32617")
    assert app.visit.network.breaks["snap_m"].tolist() == pytest.approx([5] * 9, abs=0.1)
