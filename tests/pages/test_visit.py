import threading
from contextlib import nullcontext

from pages.shell import visit


def test_a_page_waits_for_an_upload_that_an_earlier_run_is_still_reading(monkeypatch, village):
    mine, began, waiting, read_files = visit.Visit(), threading.Event(), threading.Event(), visit.read_files
    monkeypatch.setattr(visit, "read_files", lambda files: began.set() or (waiting.wait(30) and read_files(files)))
    monkeypatch.setattr(visit.st, "spinner", lambda _: waiting.set() or nullcontext())
    threading.Thread(target=mine.receive, args=("pipes", [("pipes.csv", village[0].read_bytes())])).start()
    began.wait()
    mine.wait_for_files()
    assert [table.name for table in mine.sources.pipes] == ["pipes.csv"]
