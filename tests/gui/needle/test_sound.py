import sys

import numpy as np
import pytest

from rtbci.gui.needle import sound_control
from rtbci.gui.needle.audio import FULL_UV, AudioConverter, Pacer
from rtbci.gui.needle.sound_control import SoundControl


def tone(rate_hz, uv=100.0, hz=400):
    return uv * np.sin(2 * np.pi * hz * np.arange(round(rate_hz)) / rate_hz)


@pytest.mark.parametrize("rate_hz", [4000, 23_437.5, 50_000])
def test_a_tone_keeps_its_pitch_and_size_and_loses_its_offset(rate_hz):
    audio = AudioConverter(rate_hz, 48_000).convert(tone(rate_hz) + 40_000)
    assert abs(len(audio) - 48_000) <= 12
    expected = 32767 * np.tanh(tone(48_000)[: len(audio)] / FULL_UV)
    np.testing.assert_allclose(audio[1000:], expected[1000:], atol=0.05 * expected.max())
    assert np.abs(audio[:1000]).max() < 2 * expected.max()  # no thump at the start


def test_chunks_leave_no_clicks_and_broken_samples_are_silent():
    signal = tone(10_000)
    signal[3000:3500], signal[7000] = np.nan, np.inf
    whole, converter = AudioConverter(10_000, 44_100).convert(signal), AudioConverter(1e4, 44_100)
    pieces = [converter.convert(each) for each in np.split(signal, [1, 1, 2, 313, 3200, 9999])]
    np.testing.assert_allclose(np.concatenate(pieces), whole, atol=1)
    assert not whole[13_240:15_420].any()
    assert 3000 < whole[-4000:].max() < 3500


def test_sound_starts_after_a_lead_and_catches_up_in_one_skip():
    pacer, chunk = Pacer(1000), np.ones(30, np.int16)
    assert pacer.take(chunk, 0, 1000).tolist() == [0] * 120 + [1] * 30
    taken = [len(pacer.take(chunk, n_waiting, 20)) for n_waiting in (300, 400, 300, 130, 100, 300)]
    assert taken == [20, 0, 0, 0, 20, 20]


def test_it_plays_only_while_it_is_on(qtbot, monkeypatch, click):
    played, states = [], []

    class Speaker:
        rate_hz, play, set_volume = 48_000, played.append, states.append

        def close(self):
            states.append("closed")

    monkeypatch.setattr(sound_control, "Speaker", Speaker)
    qtbot.addWidget(control := SoundControl())
    control.show()
    control.begin(8000)
    control.play(tone(8000))
    click(control.switch)
    control.play(tone(8000))
    control.volume.setValue(20)
    control.begin(10_000)
    control.play(tone(10_000))
    np.testing.assert_array_equal(played, [AudioConverter(8000, 48_000).convert(tone(8000))])
    assert states == [0.7, 0.2, "closed"]


def test_without_the_library_it_says_so(qtbot, monkeypatch, click):
    monkeypatch.setitem(sys.modules, "PyQt6.QtMultimedia", None)
    qtbot.addWidget(control := SoundControl())
    control.show()
    control.refused.connect((said := []).append)
    click(control.switch)
    control.play(tone(8000))
    assert said == ["There is no sound, because Qt's multimedia module can't be loaded."]
    assert (control.switch.isChecked(), control.volume.isVisible()) == (False, False)
