import threading
import time

import pytest

from fleetopt.core.progress import holding_warnings, warn
from fleetopt.core.threads import meanwhile, stepping_aside, taking_turns


def test_turns_overlap_only_where_they_step_aside(monkeypatch):
    monkeypatch.setenv("FLEETOPT_THREADS", "2")
    both_aside, alone = threading.Barrier(2, timeout=60), threading.Lock()

    def work(number):
        for _ in range(50):
            assert alone.acquire(blocking=False)
            warn(f"from {number}")
            alone.release()
            with stepping_aside():
                both_aside.wait()
        return 10 * number

    with holding_warnings() as held:
        assert taking_turns(work, [1, 2]) == [10, 20]
    assert sorted(held) == ["from 1", "from 2"]


@pytest.mark.parametrize("threads", ["1", "2"])
def test_the_warnings_of_a_job_done_meanwhile_come_last(monkeypatch, threads):
    monkeypatch.setenv("FLEETOPT_THREADS", threads)
    with holding_warnings() as held:
        done = meanwhile(
            lambda: time.sleep(0.05) or warn("first") or 1, lambda: warn("second") or 2
        )
    assert (done, held) == ((1, 2), ["first", "second"])
