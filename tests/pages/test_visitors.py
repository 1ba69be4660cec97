import threading
from contextlib import nullcontext

from pages.shell import visit
from pages.shell.visitors import Shelf


def test_the_shelf_forgets_the_oldest_and_the_idle(monkeypatch):
    monkeypatch.setattr("pages.shell.visitors.time", type("Clock", (), {"monotonic": lambda: now}))
    shelf = Shelf(most=2, seconds=100)
    for now, token in enumerate("abac"):  # noqa: B007
        shelf.put(token, token.upper())
    assert [shelf.get(token) for token in "abc"] == ["A", None, "C"]
    now = 102.5
    assert [shelf.get(token) for token in "ac"] == [None, "C"]


def test_a_page_waits_for_an_upload_that_an_earlier_run_is_still_reading(monkeypatch, town_files):
    mine, began, waiting, read_files = visit.Visit(), threading.Event(), threading.Event(), visit.read_files
    monkeypatch.setattr(visit, "read_files", lambda files: began.set() or (waiting.wait(30) and read_files(files)))
    monkeypatch.setattr(visit.st, "spinner", lambda _: waiting.set() or nullcontext())
    threading.Thread(target=mine.receive, args=("pipes", [("pipes.csv", town_files[0].read_bytes())])).start()
    began.wait()
    mine.wait_for_files()
    assert [table.name for table in mine.sources.pipes] == ["pipes.csv"]
