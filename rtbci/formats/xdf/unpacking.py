"""Random access to a file that may be compressed with gzip, as `.xdfz` is."""

import contextlib
import gzip
import logging
import shutil
import tempfile
import threading
import weakref
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from rtbci.core.errors import RtbciError
from rtbci.formats.xdf.chunks import MAGIC

logger = logging.getLogger(__name__)

_GZIP = b"\x1f\x8b"
_PIECE_BYTES = 2**16
# Recordings shrink to a half or a tenth. Only a file of nothing but zeros comes near this ratio.
_MOST_GROWTH = 500
_ALWAYS_ALLOWED_BYTES = 2**28


class XdfBytes:
    """A compressed file is unpacked into a temporary one, which goes when this object does."""

    def __init__(self, path: Path) -> None:
        self.path, self.size = path, path.stat().st_size
        self._unpacked: BinaryIO | None = None
        self._lock = threading.Lock()
        with path.open("rb") as file:
            is_packed = file.read(len(_GZIP)) == _GZIP
        if is_packed:
            self._unpacked = tempfile.TemporaryFile()  # noqa: SIM115 (the finaliser closes it)
            weakref.finalize(self, self._unpacked.close)
            self.size = self._unpack(self._unpacked)

    @contextlib.contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        if self._unpacked is None:
            with self.path.open("rb") as file:
                yield file
        else:
            with self._lock:
                self._unpacked.seek(0)
                yield self._unpacked

    def _unpack(self, target: BinaryIO) -> int:
        folder = tempfile.gettempdir()
        room = shutil.disk_usage(folder).free // 2
        limit = min(max(_MOST_GROWTH * self.size, _ALWAYS_ALLOWED_BYTES), room)
        try:
            with gzip.open(self.path) as file:
                target.write(start := file.read(len(MAGIC)))
                while start == MAGIC and (piece := file.read1(_PIECE_BYTES)):
                    if target.tell() + len(piece) > limit:
                        raise RtbciError(
                            f"It unpacks to more than {limit >> 20} MiB, which is the limit for it "
                            f"in {folder}. Unpack it with gzip, and open the result."
                        )
                    target.write(piece)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            logger.warning("%s is cut short or damaged (%s). Its start is read.", self.path, error)
        return target.tell()
