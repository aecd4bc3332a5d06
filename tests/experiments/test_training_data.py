import dataclasses

import pytest

from rtbci import Event, Recording, RtbciError
from rtbci.acquisition.simulators import simulator
from rtbci.experiments import calibration
from rtbci.experiments.protocol import protocol_files
from rtbci.experiments.protocol_file import load_protocol
from rtbci.experiments.training_data import TrainingData, read_data
from rtbci.formats.export import export
from rtbci.formats.track import Track
from tests.helpers import noise, write_edf

GESTURE, GRASP = map(load_protocol, protocol_files()[:2])


def test_a_files_markers_become_cues_and_its_stretches_stay(tmp_path):
    events = [Event(1, 0, "left"), Event(8, 3, "right"), Event(12, 2, "blink")]
    write_edf(path := tmp_path / "a.edf", Recording(noise(128 * 20, 2), ["C3", "C4"], 128, events))
    (recording,) = read_data(TrainingData([], [path]), GRASP[0])
    assert recording.events == [Event(1.5, 4.5, "left"), Event(8, 3, "right")]
    with pytest.raises(RtbciError, match="has no event named neutral, hand_close"):
        read_data(TrainingData([], [path]), GESTURE[0])
    export(Track.of(simulator("grasp")(0)), simulated := tmp_path / "b.edf")
    with pytest.raises(RtbciError, match="is simulated, and can't train a model with real"):
        read_data(TrainingData([], [path, simulated]), GRASP[0])


@pytest.mark.parametrize(("n_trials", "split"), [(14, "2-fold by file"), (7, "by trial")])
def test_a_recording_with_most_of_the_trials_is_not_held_out_whole(tmp_path, n_trials, split):
    class Quiet:
        warnings = ()

        def tell(self, share, text):
            pass

    def first(recording, n_each):
        labels = GESTURE[0].labels
        kept = [[e for e in recording.events if e.label == label][:n_each] for label in labels]
        return dataclasses.replace(recording, events=[e for each in kept for e in each], person="")

    recordings = [first(simulator("gesture")(0), 2), first(simulator("gesture")(1), n_trials // 7)]
    trained = calibration.Trained(tmp_path, 14 + n_trials, None, [], [], False, True, [])
    calibration._fit(recordings, GESTURE[1], trained, Quiet())
    assert split in trained.report.split
