import math

import numpy as np
import pytest

from rtbci import Event, Recording, RtbciError


def test_takes_plain_lists():
    recording = Recording([[1, 2], [3, 4]], ("a", "b"), 4)
    assert (recording.data.dtype, recording.duration, recording.units) == (
        np.float64,
        0.5,
        ["µV"] * 2,
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Recording(np.zeros((2, 100)), ["a", "b"], 128), "transpose"),
        (lambda: Recording(np.zeros((100, 1)), ["a"], 0), "positive"),
        (lambda: Recording(np.zeros((100, 1)), ["a"], 1, units=["V", "V"]), "2 units"),
        (lambda: Event(math.nan, 1, "a"), "finite onset"),
        (lambda: Event(0, -1, "a"), "0 or more"),
        (lambda: Event(0, 1, 2), "label must be text"),
    ],
)
def test_refuses_what_cannot_be(make, message):
    with pytest.raises(RtbciError, match=message):
        make()
