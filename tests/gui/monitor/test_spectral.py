import numpy as np
import pytest
from scipy import signal

from rtbci.acquisition.lsl.source import State
from rtbci.engine.listener import Status
from rtbci.formats.amplifiers import EPOC_CHANNELS
from rtbci.gui.monitor.spectral.analyser import Analyser, periodogram
from rtbci.gui.monitor.spectral.scalp_map import ScalpMap
from rtbci.gui.monitor.spectral.views import Spectrum
from tests.helpers import noise

TIMES = np.arange(512) / 256
O1, F3 = EPOC_CHANNELS.index("O1"), EPOC_CHANNELS.index("F3")


@pytest.fixture
def analyse(fed_link, qtbot):
    def run(view_class, samples, labels=EPOC_CHANNELS, verdicts=(), **layout):
        analyser = Analyser(fed_link)
        qtbot.addWidget(view := view_class(analyser))
        view.show()
        fed_link.connect_signal(labels, 256, **layout)
        fed_link.status = Status(State.RUNNING, quality=verdicts)
        with qtbot.waitSignal(analyser.analysed):
            fed_link.feed(samples)
            analyser._work.result()
            fed_link.feed(samples[:0])
        return analyser, view

    return run


def with_alpha():
    x = noise(512, 14)
    x[:, O1] += 40 * np.sin(20 * np.pi * TIMES)
    return x


def test_the_spectrum_is_scipys():
    x = noise(3, 250) + np.arange(250)
    hz, power = periodogram(x, 250, 250)
    expected_hz, expected = signal.periodogram(x, 250, "hann", detrend="linear")
    np.testing.assert_allclose(hz, expected_hz)
    np.testing.assert_allclose(power[:, 1:-1], expected[:, 1:-1])


def test_all_channels_draws_every_spectrum(analyse):
    x = noise(512, 64)
    x[:, 1] *= 30
    _, view = analyse(Spectrum, x, [f"#{k}" for k in range(64)])
    drawn = [np.isnan(curve.getData()[1]).sum() for curve in (view.sound, view.left_out)]
    assert drawn == [63, 1]


@pytest.mark.parametrize("fault", ["thirty times", "dead", "hum", "marked"])
def test_a_spoilt_channel_has_no_part_in_the_map(analyse, fault):
    x, verdicts = with_alpha(), ["good"] * 14
    x[:, F3] *= {"thirty times": 30, "dead": 0}.get(fault, 8)
    verdicts[F3] = "mains noise" if fault == "hum" else "good"
    analyser, view = analyse(ScalpMap, x, verdicts=verdicts)
    analyser.set_bad_columns({F3} if fault == "marked" else ())
    assert view.legend.text() == "Strongest at O1.\nLeft out: F3."
    image, others = view.image.image, [label for label in EPOC_CHANNELS if label != "F3"]
    _, without = analyse(ScalpMap, np.delete(x, F3, axis=1), others)
    np.testing.assert_allclose(image, without.image.image)


def test_the_colour_bar_has_the_maps_range_in_the_channels_unit(analyse):
    waves = np.outer(np.sin(20 * np.pi * TIMES), [10, 20, 20, 40])
    _, view = analyse(ScalpMap, waves, ["C3", "C4", "O1", "O2"], unit="counts")
    assert [end.toPlainText() for end in view.bar_ends] == ["50 counts²", "800 counts²"]
    np.testing.assert_allclose(10 ** view.image.getLevels(), [50, 800], rtol=0.01)
    assert view.colour_bar.isVisible()


def test_emg_gets_a_sentence_and_no_head(analyse):
    _, view = analyse(ScalpMap, noise(512, 8), [f"EMG{k}" for k in range(8)], kind="EMG")
    assert view.legend.text() == "This is EMG, so there is no scalp to map."
    assert not view.plot.isVisible()
