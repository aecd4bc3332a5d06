import numpy as np
import pytest
from scipy.signal import butter, periodogram, sosfilt

from rtbci.acquisition.simulators.needle import simulate_site
from rtbci.dsp import noise
from rtbci.dsp.origin import OriginCheck
from rtbci.dsp.traits import TraitMeter
from tests.nonsense import NONSENSE, brain_like, times_at


def verdicts(x, rate, organ="eeg", **options):
    raw = np.ascontiguousarray(x.T)
    check, found = OriginCheck(organ, len(raw), rate, **options), []
    for start in range(0, len(x) - check.length + 1, check.length):
        check.take(raw, start)
        found.append(check.verdict)
    return found


def test_band_powers_are_the_periodograms():
    x, (out,) = np.random.default_rng(0).normal(0, 1, (128, 8)), noise.new_segments(1)
    noise.take_segment(x, noise.bin_waves(np.ones(48)), np.zeros((6, 48, 8)), out)
    density = periodogram(x, 128, "hann", detrend=False, axis=0)[1]
    expected = density[3:44].sum(axis=0)
    assert [noise.power_of(out, lane) for lane in range(8)] == pytest.approx(expected)


@pytest.mark.parametrize("rate", [128, 173.61, 1000])
def test_the_measures_of_white_noise_dont_depend_on_the_rate(rate):
    raw, meter = np.random.default_rng(0).normal(4200, 9, (8, 40_000)), TraitMeter(8, rate)
    found = [meter.measure(raw, k * meter.length) for k in range(40)]
    for name, value in (("pair_coupling", 1), ("level_misfit", 1), ("exponent", 0)):
        assert np.mean([getattr(each, name) for each in found]) == pytest.approx(value, abs=0.3)


@pytest.mark.parametrize("kind", NONSENSE)
@pytest.mark.parametrize(("n_channels", "rate"), [(1, 173.61), (2, 250), (10, 128), (19, 1000)])
def test_each_origin_is_named(kind, n_channels, rate):
    found = verdicts(4200 + NONSENSE[kind](times_at(rate, 20), n_channels), rate)
    assert found[3:].count(kind.removeprefix("shared ").removeprefix("square ")) >= 16


@pytest.mark.parametrize("n_channels", [1, 2, 10])
def test_eeg_passes_with_noise_hum_and_a_dead_electrode(n_channels):
    times = times_at(256, 60)
    x = brain_like(times, n_channels) + NONSENSE["noise"](times, n_channels) / 4
    x = np.hstack([x + 14 * np.sin(100 * np.pi * times), np.full_like(times, np.nan)])
    assert verdicts(x, 256).count("") >= 59


@pytest.mark.parametrize("hz", [3, 6])
def test_a_steady_spike_and_wave_on_eeg_is_no_test_signal_or_heartbeat(hz):
    times = times_at(256, 20)
    spikes = np.exp(20 * (np.cos(2 * np.pi * hz * times) - 1))
    discharge = 150 * (spikes + np.sin(2 * np.pi * hz * times))
    assert set(verdicts(discharge + brain_like(times, 8), 256)) == {""}


def test_unrelated_channels_with_a_falling_spectrum_are_only_doubted():
    raw = np.ascontiguousarray(np.diff(brain_like(times_at(128, 10), 16))[:, ::2].T)
    check = OriginCheck("eeg", 8, 128)
    for start in range(0, 1280, 128):
        check.take(raw, start)
        assert (check.verdict, check.doubt) == ("", "unrelated channels")


def test_a_rhythm_of_ordinary_size_under_sensor_noise_is_no_test_signal():
    times = times_at(250, 20)
    x = 12 * np.sin(2 * np.pi * times * [10, 11.3]) + NONSENSE["noise"](times, 2) / 5
    assert set(verdicts(x, 250)) == {""}


def test_a_verdict_comes_soon_and_lasts_until_the_window_is_clear():
    times = times_at(128, 10)
    x = np.vstack([brain_like(times, 8), NONSENSE["mains noise"](times, 8), brain_like(times, 8)])
    assert verdicts(x, 128, window_s=4) == [""] * 10 + ["mains noise"] * 13 + [""] * 7
    assert "mains noise" not in verdicts(x, 128, allowed=["mains noise"])


@pytest.mark.parametrize("rate", [4000, 23437.5])
def test_a_needle_needs_sharp_potentials(rate):
    times = times_at(rate, 6)
    hiss = NONSENSE["noise"](times, 1) / 2
    for muscle in ("normal", "myopathy", "als"):
        site = simulate_site(muscle, 6, 0, rate).signal[:, np.newaxis]
        assert set(verdicts(site + hiss + 28 * np.sin(120 * np.pi * times), rate, "needle")) == {""}
    # The skin and fat between the muscle and an electrode are a low-pass filter.
    through_skin = sosfilt(butter(4, 200, fs=rate, output="sos"), site, axis=0)
    assert set(verdicts(through_skin, rate, "needle")) == {"no MUAPs"}
    for kind in NONSENSE:
        assert all(verdicts(NONSENSE[kind](times, 1), rate, "needle")[3:]), kind
