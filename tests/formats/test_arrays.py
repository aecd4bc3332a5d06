import numpy as np
import pytest
from scipy.io import savemat

import rtbci
from tests.helpers import noise

X = noise(200, 3)


@pytest.mark.parametrize("array", [X, X.T, X.astype(">f8")])
def test_npy_needs_a_rate_and_may_lie_either_way(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(rtbci.RtbciError, match="--rate"):
        rtbci.read(tmp_path / "a.npy")
    recording = rtbci.read(tmp_path / "a.npy", rate=100, unit="mV", channels=["a", "b", "c"])
    assert (recording.channels, recording.rate) == (["a", "b", "c"], 100)
    np.testing.assert_allclose(recording.data, 1000 * X)


def test_npy_is_never_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, {}]))
    with pytest.raises(rtbci.RtbciError, match="no array of numbers"):
        rtbci.read(tmp_path / "a.npy", rate=100)


@pytest.mark.parametrize("wrap", [dict, lambda content: {"run": content}])
def test_mat_gives_its_rate_and_labels(tmp_path, wrap):
    labels = np.array(["C3", "Cz", "C4"], object)
    content = {"data": X.T, "Fs": 250, "labels": labels, "time": np.arange(200.0)}
    savemat(tmp_path / "a.mat", wrap(content))
    recording = rtbci.read(tmp_path / "a.mat")
    assert (recording.channels, recording.rate) == (["C3", "Cz", "C4"], 250)
    np.testing.assert_array_equal(recording.data, X)


def test_mat_with_two_signals_asks_which(tmp_path):
    savemat(tmp_path / "a.mat", {"left": X, "right": -X, "srate": 250})
    with pytest.raises(rtbci.RtbciError, match=r"--stream.*left.*right"):
        rtbci.read(tmp_path / "a.mat")
    np.testing.assert_array_equal(rtbci.read(tmp_path / "a.mat", stream="Right").data, -X)


def test_a_column_that_is_named_a_trigger_gives_events(tmp_path):
    np.save(tmp_path / "a.npy", np.c_[X, np.repeat([0, 3], 100)])
    recording = rtbci.read(tmp_path / "a.npy", rate=100, channels=["a", "b", "c", "marker"])
    assert (recording.channels, recording.events) == (["a", "b", "c"], [rtbci.Event(1, 0, "3")])
