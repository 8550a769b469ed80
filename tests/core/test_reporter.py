import io

from fleetopt.core.reporter import _Lines


def test_a_log_file_gets_no_line_twice_and_no_long_silence():
    stream = io.StringIO()
    lines = _Lines(stream)
    for second in range(100):
        doing = ("Building", "Solving")[second % 2] if second < 50 else "Searching"
        lines.show(doing, f"so far {second // 2}" if 50 < second < 70 else "", None, second)
    times, texts = zip(
        *(line[1:].split(" s] ") for line in stream.getvalue().splitlines()), strict=True
    )
    assert len(set(texts)) == len(texts) and {"Building", "Solving", "Searching"} < set(texts)
    assert sum("so far" in text for text in texts) == 2
    assert max(int(b) - int(a) for a, b in zip(times, (*times[1:], 100), strict=True)) <= 15
