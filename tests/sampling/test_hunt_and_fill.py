from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from seisrel_hpc.sampling.hunt_and_fill import HuntAndFill


def traced(ending, runs):
    hunt, earlier = HuntAndFill(runs, 0.1, 0.1), []
    for _ in range(runs):
        earlier.append((level := hunt.next_level(earlier), ending(level)))
    return [level for level, _ in earlier]


def test_a_trace_hunts_brackets_and_fills():
    """By hand, for collapse at 0.85: steps of 0.1, 0.15, ...; thirds of the bracket; midpoints."""
    hunted = [0.005, 0.105, 0.255, 0.455, 0.705, 1.005]
    bracketed, filled = [0.805, 0.8717], [0.58, 0.355, 0.18]
    assert traced(lambda level: level > 0.85, 11) == approx(hunted + bracketed + filled, abs=1e-4)


def test_a_run_with_no_answer_is_not_a_collapse():
    levels = traced(lambda level: None if 0.2 < level < 0.3 else level > 0.85, 8)
    assert levels == traced(lambda level: level > 0.85, 8)


def test_a_collapse_found_while_filling_becomes_the_capacity():
    *_, found, first, second = traced(lambda level: level > 0.85 or 0.56 < level < 0.6, 11)
    assert (found, first, second) == approx((0.58, 0.455 + 0.125 / 3, 0.455 + 0.125 * 5 / 9))


@given(st.floats(0.002, 3), st.floats(0.002, 3), st.floats(0, 1))
def test_no_level_comes_twice_and_the_capacity_is_bracketed(capacity, start, width):
    levels = traced(lambda level: level >= capacity, 40)
    below, above = (f(x for x in levels if (x < capacity) == (f is max)) for f in (max, min))
    assert above - below <= 0.1 * below
    levels = traced(lambda level: None if start < level < start + width else level >= capacity, 40)
    assert len(set(levels)) == 40 and min(levels) > 0
