"""Publishing a board over LSL, and connecting it again whenever it goes."""

import contextlib
import dataclasses
import logging
import math
import time
from collections.abc import Callable

from rtbci.acquisition.boards.catalogue import Link, find_board
from rtbci.acquisition.boards.choice import BoardChoice
from rtbci.acquisition.boards.driver import READY
from rtbci.acquisition.boards.driver_process import DriverProcess
from rtbci.acquisition.boards.layout import stream_layouts
from rtbci.acquisition.boards.outlets import BoardOutlet
from rtbci.acquisition.boards.ports import adapter_at, port_of
from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.lsl.losses import Losses
from rtbci.core.errors import RtbciError, listing
from rtbci.core.stop import Stop
from rtbci.formats.jumps import JumpFinder

logger = logging.getLogger(__name__)

_CONNECT_S = 90.0  # longer than any of BrainFlow's own searches
_FIRST_SAMPLE_S = 10.0
_SILENCE_S = 2.0
_RETRY_S = 1.0


class Publisher:
    """Tells its news through the log.

    Args:
        on_sending: It gets the stream's uid when samples begin to flow, and "" when they stop.
    """

    def __init__(
        self, choice: BoardChoice, stop: Stop, on_sending: Callable[[str], None] = lambda _: None
    ) -> None:
        choice.check()
        pylsl.local_clock()  # which refuses now, if liblsl is missing
        self._board, self._layouts = find_board(choice.board), stream_layouts(choice)
        self._choice, self._stop, self._on_sending = choice, stop, on_sending
        self._outlets: list[BoardOutlet] = []
        self._adapter = adapter_at(choice.port) if choice.port else ""
        self._ends_at, self._is_sending = math.inf, False

    def run(self, *, seconds: float | None = None, wait_s: float = 0.0) -> Losses:
        """Go on until a stop, or a file's end. Only a first connection that fails is an error.

        Args:
            seconds: They count from the first sample.
            wait_s: For how long the start is held for a listener.
        """
        try:
            self._connect(seconds or math.inf, wait_s)
        except RtbciError as error:
            if not (self._outlets and self._outlets[0].count) or self._board.link is Link.FILE:
                raise
            self._keep_connecting(error)
        losses = self._outlets[0].losses if self._outlets else Losses()
        self._outlets.clear()
        return losses

    @property
    def _is_over(self) -> bool:
        return self._stop.requested or time.monotonic() > self._ends_at

    def _keep_connecting(self, error: RtbciError) -> None:
        told = ""
        while not self._is_over:
            if str(error) != told or self._is_sending:
                logger.warning("%s It is tried again until it is back.", told := str(error))
            self._set_sending(False)
            self._stop.sleep(_RETRY_S)
            try:
                self._connect(math.inf, 0.0)
            except RtbciError as again:
                error = again

    def _connect(self, seconds: float, wait_s: float) -> None:
        """Pass on the samples of one connection, and raise the reason why they stop."""
        if self._is_over:
            return
        choice, name = self._choice, self._board.name
        if self._adapter:
            choice = dataclasses.replace(choice, port=port_of(self._adapter, choice.port))
        presets = sorted({each.preset for each in self._layouts})
        with contextlib.closing(DriverProcess(choice, presets)) as driver:
            JumpFinder.warm_up()
            if driver.receive(_CONNECT_S, self._stop) != READY:
                if self._stop.requested:
                    return
                raise RtbciError(f"The {name}'s driver hasn't answered in {_CONNECT_S:g} s.")
            self._open_outlets(wait_s)
            driver.start_stream()
            has_sent = self._pass_on(driver, seconds)
        if self._is_over or (has_sent and self._board.link is Link.FILE):
            return
        if has_sent:
            raise RtbciError(f"The {name} has stopped sending, as if unplugged or switched off.")
        raise RtbciError(f"The {name} is connected but sends nothing, so switch it off and on.")

    def _open_outlets(self, wait_s: float) -> None:
        for outlet in self._outlets:
            outlet.begin_again()
        self._outlets = self._outlets or [BoardOutlet(a, self._choice) for a in self._layouts]
        deadline = time.monotonic() + wait_s
        while time.monotonic() < deadline and not self._stop.requested:
            if self._outlets[0].outlet.wait_for_consumers(0.1):
                break

    def _pass_on(self, driver: DriverProcess, seconds: float) -> bool:
        """Return whether any sample came."""
        block = driver.receive(_FIRST_SAMPLE_S, self._stop)
        if block is None:
            return False
        self._ends_at = min(self._ends_at, time.monotonic() + seconds)
        self._tell_of_start()
        while block is not None and not self._is_over:
            for outlet in self._outlets:
                if outlet.layout.preset == block.preset:
                    outlet.send(block)
            block = driver.receive(_SILENCE_S, self._stop)
        return True

    def _tell_of_start(self) -> None:
        main, name = self._layouts[0], self._board.name
        if self._outlets[0].count:
            logger.info("The %s is sending again.", name)
        else:
            labels = listing(each.label for each in main.channels)
            logger.info(
                "The %s is sending as %r, at %g Hz: %s.", name, main.name, main.rate, labels
            )
        self._set_sending(True)

    def _set_sending(self, is_sending: bool) -> None:
        if is_sending != self._is_sending:
            self._is_sending = is_sending
            self._on_sending(self._outlets[0].outlet.get_info().uid() if is_sending else "")
