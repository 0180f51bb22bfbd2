import io

from hypothesis import given, strategies as st

from bridge.results import Journal

RUNS = st.lists(st.lists(st.binary(max_size=9), max_size=3), max_size=4)


@given(RUNS, st.integers(0, 400), st.binary(max_size=40))
def test_wherever_a_crash_cuts_it_the_whole_runs_remain_and_more_can_follow(runs, cut, debris):
    journal, ends = Journal(file := io.BytesIO()), []
    for number, chunks in enumerate(runs, 1):
        journal.add({"run": number, "status": "ok"}, [("series", each) for each in chunks])
        ends.append(file.tell())
    damaged = Journal(file := io.BytesIO(file.getvalue()[:cut] + b"\xff" + debris))
    damaged.add({"run": 9, "status": "failed"}, [("series", b"last")])
    whole = [chunks for chunks, end in zip(runs, ends, strict=True) if end <= cut]
    assert [[each for _, each in chunks] for _, chunks in Journal(file)] == [*whole, [b"last"]]
