import dataclasses
import pickle

import numpy as np
import pytest
from scipy import linalg, signal

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.engine.outputs.tables import feedback_decision, feedback_values
from rtbci.features.instant_power import envelope_taps
from rtbci.models.reward_threshold import RewardThreshold
from tests.nonsense import NONSENSE, times_at

RATE, HOP = 256, 8
N_RESTING = 8 * RATE // HOP


@pytest.fixture(scope="module")
def trainee():
    return simulator("alpha")(0)


def decode(recording, *changes, **options):
    return rtbci.load_model("alpha", ["reference_s=8", *changes]).decode(recording, **options)


def field(decisions, name):
    return np.array([getattr(each.feedback, name) for each in decisions])


def rewarded(decisions):
    return np.mean([each.label == "reward" for each in decisions])


def scipy_power(recording, sites, band):
    x = recording.data[:, [recording.channels.index(site) for site in sites]]
    for edges in ((48, 52), (58, 62)):
        sections = signal.butter(2, edges, "bandstop", fs=RATE, output="sos")
        start = signal.sosfilt_zi(sections)[..., np.newaxis] * x[0]
        x = signal.sosfilt(sections, x, axis=0, zi=start)[0]
    analytic = signal.lfilter(envelope_taps(band, RATE, RATE, 0.16), 1, x, axis=0)
    return np.mean(np.abs(analytic) ** 2 / 2, axis=1)[RATE - 1 :: HOP]


def test_the_filter_is_scipys_least_squares_solution():
    hz, lags = np.fft.fftfreq(512, 1 / 64), np.arange(64)
    ideal = np.interp(hz, [7.99, 8.01, 11.99, 12.01], [0, 2, 2, 0]) * np.exp(-0.4j * np.pi * hz)
    weights = np.maximum(np.abs(hz), 0.5) ** -0.5
    free = linalg.null_space([np.ones(64), lags])
    responses = np.exp(-2j * np.pi * np.outer(hz, lags) / 64) @ free
    expected = free @ linalg.lstsq(weights[:, np.newaxis] * responses, weights * ideal)[0]
    np.testing.assert_allclose(envelope_taps((8, 12), 64, 64, 0.2), expected, atol=1e-9)


@pytest.mark.parametrize("ratio", [None, (15, 20)])
def test_the_value_matches_scipy(trainee, ratio):
    changes = ["channels=Pz,O1", "reward_band_hz=9,13"]
    decisions = decode(trainee, *changes, *([f"ratio_band_hz={list(ratio)}"] if ratio else []))
    power = scipy_power(trainee, ["Pz", "O1"], (9, 13))
    power /= scipy_power(trainee, ["Pz", "O1"], ratio) if ratio else 1
    np.testing.assert_allclose(field(decisions, "power"), power, rtol=1e-6)
    value = 10 * np.log10(power[N_RESTING:] / np.median(power[:N_RESTING]))
    np.testing.assert_allclose(field(decisions[N_RESTING:], "value_db"), value, atol=1e-5)
    assert {each.reason for each in decisions[:N_RESTING]} == {"baseline"}
    assert decisions[N_RESTING // 2 - 1].feedback.baseline_done == 0.5


def test_it_follows_the_zero_phase_envelope_within_200_ms(trainee):
    sections = signal.butter(4, (8, 12), "bandpass", fs=RATE, output="sos")
    x = trainee.data[:, trainee.channels.index("O1")]
    truth = np.abs(signal.hilbert(signal.sosfiltfilt(sections, x)))
    found = np.sqrt(2 * field(decode(trainee, "channels=O1"), "power"))
    fits = [np.corrcoef(found, truth[RATE - 1 - n :: HOP][: len(found)])[0, 1] for n in range(200)]
    assert 0.14 < np.argmax(fits) / RATE < 0.2
    assert max(fits) > 0.95
    assert found.mean() == pytest.approx(truth.mean(), rel=0.1)


def test_an_offset_a_drift_and_hum_change_nothing(trainee):
    times = times_at(RATE, trainee.duration)
    added = 2e5 + 40 * times + 20 * np.sin(2 * np.pi * 50 * times)
    spoilt = dataclasses.replace(trainee, data=trainee.data + added)
    found, expected = (field(decode(each)[40:], "power") for each in (spoilt, trainee))
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize("rate", [0.3, 0.7])
def test_the_threshold_keeps_the_rate_though_the_rhythm_grows(trainee, rate):
    growing = trainee.data * np.linspace(0.5, 1.5, len(trainee.data))[:, np.newaxis]
    growing = dataclasses.replace(trainee, data=growing)
    plain = f"reward_rate={rate}", "inhibit_bands_hz=[]"
    kept, fixed = (decode(growing, *plain, f"threshold_s={s}")[N_RESTING:] for s in (5, 0))
    assert rewarded(kept) == pytest.approx(rate, abs=0.05)
    assert rewarded(fixed) > 0.85
    assert len(set(field(fixed, "threshold_db"))) == 1


def test_inhibited_time_counts_against_the_rate_but_never_makes_rewards_free():
    threshold = RewardThreshold(0.5, 100)
    for score in [*range(80), *[None] * 20]:
        threshold.add(score)
    assert sum(score > threshold.value for score in range(80)) == 50
    for _ in range(60):
        threshold.add(None)
    assert threshold.value == 62  # of the scores from 60 to 79


@pytest.mark.parametrize("direction", ["up", "down"])
def test_effort_is_rewarded_in_the_chosen_direction(trainee, direction):
    decisions = decode(trainee, f"reward_direction={direction}", "threshold_s=0")[N_RESTING:]
    share = rewarded([each for each in decisions if 31 < each.time < 40])
    assert share > 0.75 if direction == "up" else share < 0.25
    for each in decisions:
        found = each.feedback
        passes = (found.value_db > found.threshold_db) == (direction == "up")
        assert (each.label == "reward") == (passes and not found.inhibited) == (each.level > 0.5)


def test_muscles_inhibit_and_a_bad_signal_is_unknown(trainee):
    times, data = times_at(RATE, trainee.duration), trainee.data.copy()
    data += 15 * np.sin(2 * np.pi * 30 * times) * (np.abs(times - 16) < 2)
    data[20 * RATE : 22 * RATE, trainee.channels.index("P3")] = 0
    data[30 * RATE] = np.nan
    data[35 * RATE : 35 * RATE + 50] += 500
    decisions = decode(dataclasses.replace(trainee, data=data, gaps=[40 * RATE]))

    def between(start, end):
        return [each for each in decisions if start < each.time < end]

    assert {(e.label, e.feedback.inhibited) for e in between(14.4, 18)} == {("idle", True)}
    for start, reason in (
        (20.3, "flat"),
        (30, "non-finite"),
        (35, "artefact"),
        (40, "interrupted"),
    ):
        for each in between(start, start + 1):
            assert (each.label, each.level) == ("unknown", 0)
            assert each.reason.startswith(reason)
            assert np.isnan(each.feedback.value_db)
    assert rewarded(between(42, 60)) > 0.3


@pytest.mark.parametrize("kind", NONSENSE)
def test_what_is_no_eeg_earns_nothing(trainee, kind):
    data = NONSENSE[kind](times_at(RATE, 30), len(trainee.channels))
    decisions = decode(dataclasses.replace(trainee, data=data, events=[]))
    assert {each.label for each in decisions} == {"unknown"}


def test_a_recording_can_be_the_baseline(trainee):
    rest = dataclasses.replace(trainee, data=trainee.data / 2)
    own, given = decode(trainee), decode(trainee, baseline=rest)
    assert given[0].label != "unknown"
    difference = field(given, "value_db") - field(own, "value_db")
    np.testing.assert_allclose(difference[N_RESTING:], 20 * np.log10(2))
    with pytest.raises(rtbci.RtbciError, match="needs 8 s of usable signal"):
        decode(trainee, baseline=dataclasses.replace(rest, data=rest.data[: 4 * RATE]))


def test_a_saved_model_keeps_its_settings_and_a_row_gives_its_decision(trainee, tmp_path):
    changes = ["reference_s=8", "channels=[Cz]", "smooth_s=0.25"]
    rtbci.load_model("alpha", changes).save(tmp_path / "mine.rtbci")
    found, expected = rtbci.load_model(tmp_path / "mine.rtbci").decode(trainee), decode(trainee)
    assert found[N_RESTING:] == decode(trainee, *changes)[N_RESTING:] != expected[N_RESTING:]
    for each in (found[3], found[-1], found[-40]):
        assert repr(feedback_decision(each.time, feedback_values(each))) == repr(each)
    assert pickle.loads(pickle.dumps(found[-1])) == found[-1]


@pytest.mark.parametrize(
    ("model", "change", "words"),
    [
        ("alpha", "reward_band_hz=[12,8]", "must rise"),
        ("alpha", "inhibit_bands_hz=[[100,200]]", "below 128 Hz"),
        ("alpha", "delay_s=0.8", "half of the window"),
        ("alpha", "classifier=lda", "leave that out"),
        ("alpha", "vote_s=1", "no classifier"),
        ("alpha", "reward_band_hz=none", "needs a `kind`"),
        ("workload", "channels=O1,O2", "finished model"),
    ],
)
def test_a_wrong_setting_is_refused(model, change, words):
    with pytest.raises(rtbci.RtbciError, match=words):
        rtbci.load_model(model, change)


def test_a_source_without_its_sites_is_told_how_to_choose_others():
    with pytest.raises(rtbci.RtbciError, match=r"measures at C4.*--set channels="):
        rtbci.load_model("smr").decoder(["O1", "O2"], 256)


def test_there_is_nothing_to_train(trainee):
    with pytest.raises(rtbci.RtbciError, match="rtbci run --model smr"):
        rtbci.train("smr", [trainee])
