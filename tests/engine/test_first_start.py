"""What happens while the kernels are still being compiled."""

import threading

import numba
import numpy as np
import pytest

import rtbci
from rtbci.core.jit import _keep_keys
from rtbci.engine.preparation import Preparation
from rtbci.models.decoding import precompile
from tests.helpers import outlet, wait_until
from tests.live import send


def compile_something():
    def function():
        return 1

    function.__module__ = "rtbci.core.jit"
    numba.njit(function)()


def test_a_recording_begins_before_the_model_is_compiled(
    follow, name, person, tmp_path, monkeypatch
):
    is_compiled = threading.Event()
    monkeypatch.setattr(
        "rtbci.models.model.warm_kernels", lambda _: (compile_something(), is_compiled.wait(60))
    )
    sender = outlet(name)
    witness = follow(name, model=rtbci.load_model("workload"), record=tmp_path / "a.xdf")
    assert sender.wait_for_consumers(60)
    send(sender, person.data[:1280])
    witness.wait_for(1280)
    assert not witness.decisions
    is_compiled.set()
    wait_until(witness.engine.loops[0]._preparation.is_done)
    send(sender, person.data[1280:2560], start_s=110.0)
    witness.wait_for(2560)
    witness.finish()
    assert len(witness.decisions) == 7
    np.testing.assert_allclose(rtbci.read(tmp_path / "a.xdf").data, person.data[:2560])


@pytest.mark.parametrize("may_lag", [False, True])
def test_a_step_that_compiles_nothing_is_waited_for(may_lag):
    def refuse():
        raise rtbci.RtbciError("The hop is too short.")

    with pytest.raises(rtbci.RtbciError, match="hop"):
        Preparation().run(refuse, may_lag=may_lag)


def test_the_pretrained_models_are_compiled_ahead_only_once(monkeypatch):
    with precompile.models_compiled_meanwhile(["workload"]):
        wait_until(precompile._note().exists, 200)
    monkeypatch.setattr(precompile, "_start", pytest.fail)
    with precompile.models_compiled_meanwhile(["workload"]):
        pass


def test_a_cache_file_that_another_process_took_for_other_types_is_passed_over():
    class OneFile:
        def save(self, key, data):
            self.data = data

        def load(self, key):
            return self.data

    _keep_keys(index := OneFile())
    index.save("float32", "code")
    assert (index.load("float32"), index.load("float64")) == ("code", None)
