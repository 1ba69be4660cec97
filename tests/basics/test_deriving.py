import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from pipefail_core.basics.deriving import Deriving, cached_property

_PATIENCE = 60


class Slow(Deriving):
    """Its answer is ready once `go` is set."""

    def __init__(self):
        self.begun, self.go, self.runs = threading.Event(), threading.Event(), 0

    def work(self):
        self.runs += 1
        self.begun.set()
        assert self.go.wait(_PATIENCE)
        return object()

    @cached_property
    def answer(self):
        return self.work()


@pytest.mark.parametrize("ask", [lambda slow: slow.answer, lambda slow: slow.derived("answer", slow.work)])
def test_threads_share_one_objects_work_and_never_wait_for_anothers(ask):
    large, small = Slow(), Slow()
    small.go.set()
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.submit(ask, large), pool.submit(ask, large)
        assert large.begun.wait(_PATIENCE)
        assert ask(small) is ask(small) and not first.done()
        large.go.set()
        assert first.result() is second.result()
    assert large.runs == small.runs == 1


def test_work_that_failed_is_tried_again():
    data = Deriving()
    with pytest.raises(ZeroDivisionError):
        data.derived("share", lambda: 1 / 0)
    assert data.derived("share", lambda: 0.5) == 0.5
