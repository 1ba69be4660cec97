import threading

import pytest

from pipefail_core.basics.parallel import each, meanwhile


def test_results_keep_their_order_and_progress_is_told_on_the_callers_thread():
    told = []
    squares = each(lambda n: n * n, [3, 1, 2, 0], lambda share: told.append((share, threading.current_thread())))
    assert squares == [9, 1, 4, 0]
    assert told == [(share, threading.current_thread()) for share in (0, 0.25, 0.5, 0.75)]


def test_an_error_on_another_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        each(lambda n: 1 / n, [1, 0, 2])
    with pytest.raises(ZeroDivisionError), meanwhile(lambda: 1 / 0):
        pass
