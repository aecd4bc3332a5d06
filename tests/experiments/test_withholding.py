import math
import threading

import numpy as np
import pytest

import rtbci
from rtbci import Decision
from rtbci.engine.outputs.lsl_output import _streams
from rtbci.engine.remote.sham import UnlessSham, withheld
from rtbci.models.catalogue import ready_models
from tests.live import Witness


def test_an_output_is_released_once_and_then_hears_nothing():
    sham, witness = threading.Event(), Witness()
    output = UnlessSham(witness, sham)
    for time, is_sham in enumerate([False, True, True, False]):
        (sham.set if is_sham else sham.clear)()
        output.on_decision(Decision(time, "left", {"left": 0.9, "right": 0.1}, level=1.0))
    told = [(each.time, each.label, each.level) for each in witness.decisions]
    assert told == [(0, "left", 1.0), (1, "unknown", None), (3, "left", 1.0)]
    assert all(map(math.isnan, witness.decisions[1].probabilities.values()))


@pytest.mark.parametrize("name", ready_models())
def test_every_stream_can_carry_a_withheld_decision(name):
    model = rtbci.load_model(name)
    blank = withheld(Decision(0, model.classes[-1], dict.fromkeys(model.classes, 0.5)))
    for stream in _streams("rtbci", model, with_codes=True):
        values = stream.sample(blank)
        assert all(isinstance(each, str | int | float | np.floating) for each in values)
        assert not set(values) & {*model.classes, 0.5}
