"""The engine over real liblsl, against senders made with pylsl alone."""

import itertools

import numpy as np
import pylsl
import pytest

import rtbci
from rtbci.acquisition.lsl.source import State
from rtbci.acquisition.simulators import simulator
from rtbci.engine.outputs.lsl_output import LslOutput
from rtbci.formats.amplifiers import EPOC_CHANNELS
from tests.helpers import (
    EMOTIV_PRO,
    as_emotiv_pro,
    assert_same_decisions,
    inlet,
    outlet,
    probabilities,
    pull,
    wait_until,
)
from tests.live import player_of, send


@pytest.mark.parametrize("source", ["simulated", "real"])
def test_a_replay_gives_what_decode_gives_for_the_samples_received(
    source, request, name, workload, background, follow
):
    fixture = request.getfixturevalue("eegmat" if source == "real" else "person")
    recording = fixture[1] if source == "real" else fixture
    player = player_of(recording, name, speed=60)
    background(lambda stop: player.play(stop, 60))
    witness = follow(name.upper())
    witness.run.result(60)  # it ends by itself, with the replay
    received = np.concatenate(witness.chunks)
    np.testing.assert_array_equal(received, recording.data.astype(np.float32))
    expected = workload.decode(rtbci.Recording(received, recording.channels, recording.rate))
    assert_same_decisions(witness.decisions, expected, times=False)
    assert witness.labels == [event.label for event in recording.events]
    assert State.LOST not in witness.states


@pytest.mark.parametrize(("rate", "form"), [(128, "float32"), (256, "double64")])
def test_emotiv_pro_works_with_no_options(name, workload, person, follow, rate, form):
    data = as_emotiv_pro(np.repeat(person.data[:1280], rate // 128, axis=0)).astype(np.float32)
    sender = outlet(name, EMOTIV_PRO, rate, form=form)
    _sibling = outlet(f"{name}-Contact-Quality", 14, 2)
    witness = follow(name, LslOutput(name, workload))
    values, labels = inlet(f"{name}-probabilities"), inlet(f"{name}-decisions")
    data[9 * rate + 5, 5] = np.nan
    stamps = send(sender, data, rate=rate)
    witness.wait_for(len(data))
    expected = workload.decode(rtbci.Recording(data, EMOTIV_PRO, rate))
    assert {d.label for d in expected} >= {"rest", "unknown"}

    assert values.info().get_channel_labels() == ["rest", "task"]
    assert (values.info().nominal_srate(), values.channel_format) == (0, pylsl.cf_float32)
    assert (labels.info().nominal_srate(), labels.info().type()) == (0, "Markers")
    sent, sent_at = pull(values, 7)
    np.testing.assert_array_equal(sent, probabilities(expected).astype(np.float32))
    texts, texts_at = pull(labels, 7)
    assert texts == [[decision.label] for decision in expected]
    assert sent_at.tolist() == texts_at.tolist() == stamps[4 * rate - 1 :: rate].tolist()


def test_lost_samples_make_their_windows_unknown(name, person, follow):
    sender, witness = outlet(name), follow(name)
    send(sender, person.data[:640])
    send(sender, person.data[704:1344], start_s=105.5)
    witness.wait_for(1280)
    assert [d.reason for d in witness.decisions] == ["", ""] + ["interrupted"] * 3 + ["", ""]


@pytest.mark.parametrize("state", [State.STALLED, State.LOST])
def test_says_when_the_sender_goes_and_resumes_when_it_returns(name, person, follow, state):
    sender, witness = outlet(name), follow(name)
    send(sender, person.data[:640])
    witness.wait_for(640)
    if state is State.LOST:
        sender = None
    wait_until(lambda: witness.states[-1] is state)
    assert len(witness.decisions) == 2
    sender = sender or outlet(name)
    # The stamps show no gap, but a new outlet may have missed anything.
    send(sender, person.data[640:1280], start_s=105 if state is State.LOST else 107)
    witness.wait_for(1280)
    assert [d.reason for d in witness.decisions] == ["", ""] + ["interrupted"] * 3 + ["", ""]
    wait_until(lambda: witness.states[-1] is State.RUNNING)


def test_a_sender_that_returns_changed_is_refused(name, workload, person, background):
    def change(_):
        send(senders[0], person.data[:512])
        wait_until(lambda: decisions)
        senders.clear()
        senders.append(outlet(name, EPOC_CHANNELS[::-1]))

    senders, decisions = [outlet(name)], []
    background(change)
    with pytest.raises(rtbci.RtbciError, match="came back with other channels"):
        decisions.extend(rtbci.stream(name, workload, reconnect_s=60))
    assert len(decisions) == 1


def test_stream_ends_when_the_sender_stays_away(name, person, background):
    senders, times = [outlet(name)], []
    background(lambda _: send(senders[0], person.data[:640]).size)
    for decision in rtbci.stream(name, "workload", reconnect_s=2):
        times.append(decision.time)
        if len(times) == 2:
            senders.clear()
    assert times == [100 + 511 / 128, 100 + 639 / 128]


def test_leaving_the_loop_disconnects(name, workload, person, background):
    sender = outlet(name)
    background(lambda _: send(sender, person.data[:1280]))
    assert len(list(itertools.islice(rtbci.stream(name, workload), 3))) == 3
    # An outlet notices that a receiver has left only when it sends.
    wait_until(lambda: sender.push_sample([0] * 14) or not sender.have_consumers())


def test_a_poor_description_can_be_corrected(name, workload, person, follow):
    sender = outlet(name, 14, pylsl.IRREGULAR_RATE)
    witness = follow(name, channels=EPOC_CHANNELS, unit="mV", rate=128)
    send(sender, person.data[:640] / 1e3)
    witness.wait_for(640)
    expected = probabilities(workload.decode(person)[:2])
    np.testing.assert_allclose(probabilities(witness.decisions), expected, atol=1e-8)


def test_takes_the_eeg_among_a_senders_namesakes(name, person, follow):
    _others = [outlet(name, 3, 52, kind="ACC"), outlet(name, 1, 0, kind="Markers", form="string")]
    sender, witness = outlet(name), follow(name)
    send(sender, person.data[:512])
    witness.wait_for(512)
    assert [decision.label for decision in witness.decisions] == ["rest"]


def test_two_amplifiers_of_one_name_are_not_guessed_between(name, workload):
    _senders = [outlet(name), outlet(name)]
    with pytest.raises(rtbci.RtbciError, match=r"2 streams match.*uid"):
        next(rtbci.stream(name, workload))


def test_alarms_go_out_as_markers(name, follow):
    model, person = rtbci.load_model("seizure"), simulator("seizure")(0)
    sender = outlet(name, person.channels, 256)
    follow(name, LslOutput(name, model), model=model)
    events = inlet(f"{name}-events")
    stamps = send(sender, person.data[: 70 * 256], rate=256)
    alarmed = [decision.time for decision in model.decode(person)[:67] if decision.alarm]
    texts, times = pull(events, 2)
    assert texts == [["seizure_onset"], ["seizure_end"]]
    assert times.tolist() == [stamps[round(256 * s) - 1] for s in (alarmed[0], alarmed[-1] + 1)]


@pytest.mark.parametrize("speed", [8, 100])
def test_a_recordings_gaps_survive_a_replay(name, workload, person, background, follow, speed):
    data = person.data[:1920].astype(np.float32)
    cut = rtbci.Recording(data, person.channels, 128, gaps=[701])
    player = player_of(cut, name, speed=speed)
    background(lambda stop: player.play(stop, 60))
    witness = follow(name)
    witness.run.result(60)
    assert sum(decision.reason == "interrupted" for decision in witness.decisions) == 4
    assert_same_decisions(witness.decisions, workload.decode(cut), times=False)
