"""What a launcher needs before the window has ever opened: its icon, and compiled kernels."""

import logging
from collections.abc import Iterable

import numpy as np
from PyQt6.QtCore import QBuffer
from PyQt6.QtGui import QGuiApplication

from rtbci.gui.widgets.icon import program_icon

logger = logging.getLogger(__name__)


def icon_pictures(sizes: Iterable[int]) -> dict[int, bytes]:
    """Return a PNG for each size."""
    _application: object = QGuiApplication.instance() or QGuiApplication(
        ["rtbci", "-platform", "offscreen"]
    )

    def picture(size: int) -> bytes:
        buffer = QBuffer()
        program_icon().pixmap(size, size).toImage().scaled(size, size).save(buffer, "PNG")
        return buffer.data().data()

    return {size: picture(size) for size in sizes}


def compile_ahead() -> None:
    """Fill the cache with the kernels of the window and of every model that is ready."""
    from rtbci.models.catalogue import load_model, ready_models

    compile_without_models()
    for number, name in enumerate(names := ready_models(), 1):
        logger.info("Preparing %s, %d of %d.", name, number, len(names))
        model = load_model(name)
        model.decoder(model.channels, model.rate)


def compile_without_models() -> None:
    """Compile what any stream needs: the traces, the search for gaps, and the lights."""
    from rtbci.engine.signal_quality import ChannelVerdicts
    from rtbci.formats.jumps import JumpFinder
    from rtbci.formats.stream_description import Signal
    from rtbci.gui.traces.display import warm_up

    warm_up()
    JumpFinder.warm_up()
    lights = ChannelVerdicts(Signal("", ["C3", "Cz", "C4"], ["µV"] * 3, 250.0))
    lights.push(np.random.default_rng(0).normal(0, 10, (2500, 3)))
