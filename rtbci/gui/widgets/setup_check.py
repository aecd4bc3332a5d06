"""The check before a visit's first run: each electrode, and what to fix."""

from collections import Counter, deque
from collections.abc import Collection, Sequence

from PyQt6.QtWidgets import QVBoxLayout, QWidget

from rtbci.core.errors import counted, listing
from rtbci.dsp import channel_quality, origin, quality
from rtbci.dsp.labels import is_bookkeeping, parse_together
from rtbci.engine.head_map import head_spots
from rtbci.engine.signal_quality import ADVICE
from rtbci.formats.stream_description import Signal
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text
from rtbci.gui.widgets.electrode_lights import Electrode, ElectrodeLights
from rtbci.gui.widgets.lights import light_of
from rtbci.gui.widgets.qt_signals import qt_signal

_REMEMBERED = 6  # statuses, of which two come each second, so that a blink is no fault

_SHORT = 4  # letters; such a label stays as it is on the cap, even with an old name like T3

_ADVICE = ADVICE | {
    quality.ARTEFACT: "Ask the participant to sit still and relax, and secure the leads.",
    channel_quality.TINY: "Name the unit under Channels… on the start page.",
    channel_quality.HUGE: "Check the contact, and the unit under Channels… on the start page.",
    origin.NO_MUAPS: "Ask for a slight contraction, or move the needle.",
}
_ALL_ALIKE = "When all are alike, begin with the reference and the ground."
_UNNAMED = "Give the channels 10-20 names under Channels… on the start page to see them on a head."


class SetupCheck(QWidget):
    """Give it the signal, and then the verdicts of each status."""

    changed = qt_signal()

    def __init__(self) -> None:
        super().__init__()
        self.lights, self.heading = ElectrodeLights(), Text(wrap=True)
        self.advice = Text("", theme.MUTED, wrap=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.heading, self.lights, self.advice):
            column.addWidget(widget)
        self._signal: Signal | None = None
        self._recent: deque[Sequence[str]] = deque(maxlen=_REMEMBERED)
        self.set_signal(None)

    @property
    def bad_channels(self) -> list[str]:
        """The labels of all channels with a lasting fault, needed or not."""
        return [self._signal.channels[c] for c in self._faults()] if self._signal else []

    @property
    def is_ready(self) -> bool:
        """Whether the needed channels have been judged, and none has a fault."""
        return bool(self._verdicts) and not self._faults(only_needed=True)

    def set_signal(self, signal: Signal | None, used_columns: Collection[int] = ()) -> None:
        """With ``used_columns``, as a model has them, faults elsewhere stand in nobody's way."""
        if signal != self._signal:
            self._recent.clear()
        self._signal, labels = signal, signal.channels if signal else []
        spots, sites = head_spots(labels), parse_together(labels)
        self._electrodes = {
            column: Electrode(
                _spelled(sites[column].electrode)
                if column in spots and sites[column].is_referential and len(label) > _SHORT
                else label,
                spots.get(column),
                not used_columns or column in used_columns,
            )
            for column, label in enumerate(labels)
            if not is_bookkeeping(label)
        }
        self._lacks_names = bool(signal and signal.kind.upper() == "EEG" and not spots)
        self.lights.set_electrodes(self._electrodes)
        self._judge()

    def set_verdicts(self, verdicts: Sequence[str]) -> None:
        """Take one for each channel. None at all, as when the signal is lost, starts afresh."""
        if self._signal and len(verdicts) == len(self._signal.channels) and any(verdicts):
            self._recent.append(verdicts)
        else:
            self._recent.clear()
        self._judge()

    def _faults(self, *, only_needed: bool = False) -> dict[int, str]:
        return {
            column: verdict
            for column, verdict in self._verdicts.items()
            if verdict != quality.GOOD and (self._electrodes[column].is_needed or not only_needed)
        }

    def _judge(self) -> None:
        lasting = {c: _lasting([each[c] for each in self._recent]) for c in self._electrodes}
        self._verdicts = {column: verdict for column, verdict in lasting.items() if verdict}
        self.lights.show_verdicts(self._verdicts)
        self.heading.show_text(*self._heading())
        self.advice.setText("\n".join(self._advice()))
        self.advice.setVisible(bool(self.advice.text()))
        self.changed.emit()

    def _heading(self) -> tuple[str, str]:
        if not self._verdicts:
            return "Checking the electrodes…" if self._signal else "", theme.MUTED
        if faults := self._faults(only_needed=True):
            is_grave = theme.BAD in map(light_of, faults.values())
            text = f"Fix {counted(len(faults), 'channel')} before the first run."
            return text, theme.BAD if is_grave else theme.CAUTION
        if self._faults():
            return "The channels that the model uses are good.", theme.GOOD
        return "Every channel is good.", theme.GOOD

    def _advice(self) -> list[str]:
        faults, lines = self._faults(), []
        for verdict in dict.fromkeys([*self._faults(only_needed=True).values(), *faults.values()]):
            names = [self._electrodes[c].name[:30] for c in faults if faults[c] == verdict]
            is_all = len(names) == len(self._verdicts) > 1
            advice = _ADVICE.get(verdict, "")
            if len(names) == 1:
                advice = advice.replace("their", "its").replace("They", "It").replace("them", "it")
            line = f"{'All' if is_all else listing(names, 8)}: {verdict}. {advice}"
            is_contact = verdict in (quality.FLAT, quality.RAILED, origin.MAINS)
            lines.append(f"{line} {_ALL_ALIKE}" if is_all and is_contact else line.rstrip())
        return [*lines, _UNNAMED] if self._lacks_names else lines


def _lasting(verdicts: Sequence[str]) -> str:
    """Return the commonest fault if most verdicts are faults, even of changing kinds."""
    judged = [each for each in verdicts if each]
    faults = Counter(each for each in judged if each != quality.GOOD)
    if 2 * faults.total() > len(judged):
        return faults.most_common(1)[0][0]
    return quality.GOOD if judged else ""


def _spelled(electrode: str) -> str:
    return electrode.upper().replace("FP", "Fp").replace("Z", "z")
