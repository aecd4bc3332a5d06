"""Getting bytes onto a disk that may fill up or fail."""

import contextlib
import logging
import os
import sys
import tempfile
import threading
from collections import deque
from pathlib import Path

from rtbci.core.errors import RtbciError, about

logger = logging.getLogger(__name__)

_SYNC_EVERY_S = 1.0
_MOST_WAITING_BYTES = 2**28


class RecordingFile:
    """Appends batches to a file. Those that can't be written wait in memory, and are tried again.

    Attributes:
        size: The bytes of the whole batches in the file.
        trouble: Why writing fails; empty while it works.
    """

    def __init__(self, path: Path, *, overwrite: bool) -> None:
        self.path, self.size, self.trouble = path, 0, ""
        with about(path):
            self._file = path.open("wb" if overwrite else "ab", buffering=0)
        if not overwrite and os.fstat(self._file.fileno()).st_size:
            self._file.close()
            raise RtbciError(f"{path} exists. Choose another name, or pass --overwrite.")
        self._waiting: deque[bytes] = deque()
        self._written = 0  # of the first waiting batch
        self._closing = threading.Event()
        # Syncing can take seconds, and must not hold up the writes that a crash would leave.
        self._syncer = threading.Thread(target=self._keep_syncing, name="sync", daemon=True)
        self._syncer.start()

    @property
    def is_full(self) -> bool:
        return sum(map(len, self._waiting)) > _MOST_WAITING_BYTES

    def append(self, batch: bytes) -> None:
        if batch:
            self._waiting.append(batch)
        if not self._waiting:
            return
        try:
            while self._waiting:
                self._written += self._file.write(memoryview(self._waiting[0])[self._written :])
                if self._written == len(self._waiting[0]):
                    self.size, self._written = self.size + len(self._waiting.popleft()), 0
        except OSError as error:
            self._fail(error)
        else:
            if self.trouble:
                self.trouble = ""
                logger.warning("Writing to %s works again.", self.path)

    def close(self, preamble: bytes) -> str:
        """Return what is wrong with the file, if anything.

        Whatever still waits goes to the temporary folder, after ``preamble``.
        """
        self._closing.set()
        self._syncer.join()
        with contextlib.suppress(OSError), self._file:
            if self._waiting:
                self._file.truncate(self.size)
            _sync(self._file.fileno())
        if not self._waiting:
            return ""
        fault = f"{self.path} is incomplete, because a write failed ({self.trouble})."
        rescue = None
        try:
            with tempfile.NamedTemporaryFile(
                prefix=f"{self.path.stem}-rest-", suffix=self.path.suffix, delete=False
            ) as rescue:
                rescue.writelines([preamble if self.size else b"", *self._waiting])
        except OSError:
            if rescue:
                Path(rescue.name).unlink(missing_ok=True)
            return f"{fault} Check the disk's space."
        return f"{fault} The rest is in {rescue.name}: move it somewhere safe."

    def _keep_syncing(self) -> None:
        while not self._closing.wait(_SYNC_EVERY_S):
            try:
                _sync(self._file.fileno())
            except OSError as error:
                if self.path.is_file():  # a pipe or a device can't be synced
                    self._fail(error)

    def _fail(self, error: OSError) -> None:
        if not self.trouble:
            self.trouble = error.strerror or str(error)
            logger.error(
                "Writing to %s failed (%s). The run goes on, and its samples wait in memory: "
                "free some space now.",
                *(self.path, self.trouble),
            )


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the bytes in the drive's own cache. Network drives know nothing else.
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)
