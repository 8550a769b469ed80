import threading

from fleetopt.core.progress import holding_warnings, warn
from fleetopt.core.threads import stepping_aside, taking_turns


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
