"""The button and the volume for hearing needle EMG."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSlider, QWidget

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.gui.needle.audio import AudioConverter
from rtbci.gui.needle.speaker import Speaker
from rtbci.gui.widgets.controls import button, row, tip
from rtbci.gui.widgets.qt_signals import qt_signal


class SoundControl(QWidget):
    """Call `begin` for each signal, and then `play` with its samples as they fall due."""

    refused = qt_signal(str)  # why there is no sound

    def __init__(self) -> None:
        super().__init__()
        self._rate_hz = 1.0
        self._playing: tuple[Speaker, AudioConverter] | None = None
        self.switch = button("Sound", "Play the signal on the loudspeaker")
        self.switch.setCheckable(True)
        self.volume = QSlider(Qt.Orientation.Horizontal)
        self.volume.setAccessibleName("Volume")
        tip(self.volume, "Volume")
        self.volume.setRange(0, 100)
        self.volume.setValue(70)
        self.volume.setFixedWidth(70)
        self.volume.hide()
        layout = row(self.switch, self.volume)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.switch.toggled.connect(self._on_switched)
        self.volume.valueChanged.connect(self._set_volume)

    def begin(self, rate_hz: float) -> None:
        """Each signal starts silent."""
        self.stop()
        self._rate_hz = rate_hz

    def stop(self) -> None:
        self.switch.setChecked(False)

    def play(self, samples_uv: Floats) -> None:
        if self._playing and len(samples_uv):
            speaker, converter = self._playing
            speaker.play(converter.convert(samples_uv))

    def _on_switched(self, is_on: bool) -> None:
        if self._playing:
            self._playing[0].close()
        self._playing = None
        if is_on:
            try:
                speaker = Speaker()
            except RtbciError as error:
                self.stop()
                self.refused.emit(str(error))
            else:
                self._playing = speaker, AudioConverter(self._rate_hz, speaker.rate_hz)
                self._set_volume()
        self.volume.setVisible(self._playing is not None)

    def _set_volume(self) -> None:
        if self._playing:
            self._playing[0].set_volume(self.volume.value() / 100)
