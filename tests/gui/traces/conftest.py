import numpy as np
import pytest

TEN_TWENTY = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T3",
    "C3",
    "Cz",
    "C4",
    "T4",
    "T5",
    "P3",
    "Pz",
    "P4",
    "T6",
    "O1",
    "O2",
]


@pytest.fixture
def display(qtbot):
    from rtbci.gui.traces.display import TraceDisplay

    made = TraceDisplay()
    qtbot.addWidget(made)
    qtbot.addWidget(made.controls)
    made.controls.highpass.setCurrentText("Off")
    made.resize(1000, 600)
    made.show()
    return made


@pytest.fixture
def give(display):
    """Show samples, or stretches by their starts, as the owner of a display would."""
    from rtbci.gui.traces.channels import Stretch

    held = {}

    def answer(start_s, end_s):
        display.show_stretches([Stretch(at_s, samples) for at_s, samples in held.items()])

    def show(samples, labels=TEN_TWENTY, unit="uV", rate=100):
        held.clear()
        held.update(samples if isinstance(samples, dict) else {0.0: np.asarray(samples)})
        units = [unit] * len(labels) if isinstance(unit, str) else unit
        display.show_channels(labels, units, rate, 0, max(held) + len(held[max(held)]) / rate)

    display.signal_wanted.connect(answer)
    return show
