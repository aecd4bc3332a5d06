"""The computer's audio output. QtMultimedia is loaded only when it is first wanted."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rtbci.core.errors import RtbciError
from rtbci.gui.needle.audio import Pacer

_BUFFER_S = 1.2  # for senders whose chunks are long
_PACKAGES = "libpulse0 libva2 libva-drm2"


class Speaker:
    """Plays one channel at ``rate_hz``. It never waits: what it has no room for is left out."""

    def __init__(self) -> None:
        try:
            from PyQt6.QtMultimedia import QAudioFormat, QAudioSink, QMediaDevices
        except ImportError as error:
            raise RtbciError(_without_library(error)) from None
        device = QMediaDevices.defaultAudioOutput()
        if device.isNull():
            raise RtbciError("There is no sound, because this computer has no audio output.")
        form = device.preferredFormat()
        form.setSampleFormat(QAudioFormat.SampleFormat.Int16)
        self.rate_hz, self._n_channels = form.sampleRate(), form.channelCount()
        self._frame_bytes, self._pacer = form.bytesPerFrame(), Pacer(self.rate_hz)
        self._sink = QAudioSink(device, form)
        self._sink.setBufferSize(round(_BUFFER_S * self.rate_hz) * self._frame_bytes)
        if (output := self._sink.start()) is None:
            raise RtbciError(f"There is no sound, because {device.description()} can't be opened.")
        self._output = output

    def play(self, audio: NDArray[np.int16]) -> None:
        n_free = self._sink.bytesFree() // self._frame_bytes
        n_waiting = self._sink.bufferSize() // self._frame_bytes - n_free
        frames = np.repeat(self._pacer.take(audio, n_waiting, n_free), self._n_channels)
        self._output.write(frames.tobytes())

    def keep_ahead(self, seconds: float, make: Callable[[int], NDArray[np.int16]]) -> None:
        """Have as many samples made as it takes for so much sound to be waiting."""
        n_waiting = (self._sink.bufferSize() - self._sink.bytesFree()) // self._frame_bytes
        if (count := round(seconds * self.rate_hz) - n_waiting) > 0:
            self._output.write(np.repeat(make(count), self._n_channels).tobytes())

    def set_volume(self, share: float) -> None:
        self._sink.setVolume(share**2)  # nearer to how loudness is heard

    def close(self) -> None:
        self._sink.stop()


def _without_library(error: ImportError) -> str:
    if library := re.match(r"lib\S+\.so[.\d]*", str(error)):
        return (
            f"There is no sound, because the system lacks {library[0]} (on Debian or Ubuntu: "
            f"sudo apt install {_PACKAGES})."
        )
    return "There is no sound, because Qt's multimedia module can't be loaded."
