import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci import Event
from rtbci.formats.triggers import merged, trigger_events
from tests.helpers import noise

AMPLIFIER_STATES = [0, 1 << 20, (1 << 20) - (1 << 23)]


def found(values, label="", size=7):
    pieces = (values[first : first + size] for first in range(0, len(values), size))
    return [(round(each.onset), each.label) for each in trigger_events(pieces, 1, label)]


@pytest.mark.parametrize("state", AMPLIFIER_STATES)
@pytest.mark.parametrize("pulled_up", [0xFF00, 0x0100, 0x0F00])
def test_a_key_on_the_ninth_pin_changes_no_code(state, pulled_up):
    pins = np.full(200, pulled_up)
    pins[[20, 21, 80, 81, 82, 150]] |= 202
    pins[50:60] &= ~0x100
    pins[81:90] &= ~0x100  # pressed during a trigger
    pins[145:155] &= ~0x100  # and held through one
    keys = [(place, "pin 9") for place in (50, 81, 145)]
    expected = sorted([(20, "202"), (80, "202"), (150, "202"), *keys])
    assert found(pins + state, "Status") == expected


def test_a_key_that_is_held_for_most_of_the_file():
    pins = np.full(200, 0xFF00)
    pins[30:190] = 0xFE00
    pins[[10, 100]] |= 5
    assert found(pins) == [(10, "5"), (30, "pin 9"), (100, "5")]


@pytest.mark.parametrize("state", AMPLIFIER_STATES)
def test_sixteen_wired_pins_make_one_code_and_the_amplifiers_state_none(state):
    pins = np.zeros(100, int)
    pins[[10, 30, 50]] = [458, 256, 0xFFFF]
    pins[70:] += 1 << 16
    assert found(pins + state, "Status") == [(10, "458"), (30, "256"), (50, "65535")]


@given(st.lists(st.integers(-(2**31), 2**31).filter(bool), max_size=9), st.integers(1, 40))
def test_a_channel_that_rests_at_zero_keeps_any_code(codes, size):
    values = np.zeros(100)
    values[5 : 5 + 10 * len(codes) : 10] = codes
    assert found(values, "Trigger", size) == [(5 + 10 * k, str(c)) for k, c in enumerate(codes)]


def test_codes_that_are_held_until_the_next_keep_their_high_bits():
    values = np.repeat([768, 769, 768, 770], 20)
    assert found(values, "Marker") == [(0, "768"), (20, "769"), (40, "768"), (60, "770")]


def test_idle_levels_are_no_events():
    assert found(np.full(50, 255)) == []
    assert found(np.repeat([-1, 4, -1], [30, 1, 30])) == [(30, "4")]
    assert found(np.repeat([0, -1, 0, 1], 10)) == [(10, "-1"), (30, "1")]


def test_an_analogue_channel_gives_a_warning_and_no_events(caplog):
    assert found(noise(500), "Trigger") == []
    assert "Trigger changes at most of its samples" in caplog.text


def test_only_the_same_label_on_the_same_sample_is_a_repeat():
    own = [Event(1, 2, "7"), Event(1, 0, "7")]
    others = [Event(1.01, 0, "7"), Event(1, 0, "8"), Event(1.03, 0, "7")]
    assert merged(own, others, 100) == [*own, *others[1:]]
