"""BrainVision, GDF, EEGLAB and FIF, through MNE."""

import contextlib
import dataclasses
import logging
import re
import struct
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.core.errors import RtbciError
from rtbci.core.files import beside, link
from rtbci.core.limits import MAX_HEADER_BYTES, check_channels, check_held
from rtbci.core.recording import Recording
from rtbci.core.text import read_text
from rtbci.formats.mne_raw import as_recording
from rtbci.formats.read_options import NO_SIGNAL
from rtbci.formats.readers.arrays import check_mat_size

logger = logging.getLogger(__name__)

_GDF_UNITS = {4256: "V", 4274: "V", 4275: "V", 4276: "nV"}  # MNE has scaled mV and µV already


def read_brainvision(path: Path) -> Recording:
    header = read_text(path, code_page="cp1252", most_bytes=MAX_HEADER_BYTES)
    if count := re.search(r"(?im)^\s*NumberOfChannels\s*=\s*(\d{1,18})", header):
        check_channels(int(count[1]))
    files = {}
    for key, ending in (("DataFile", ".eeg"), ("MarkerFile", ".vmrk")):
        if not (entry := re.search(rf"(?im)^\s*{key}\s*=(.*)$", header)):
            continue
        # Files that were renamed by hand still name their old companions.
        found = beside(path, entry[1].strip()) or beside(path, path.stem + ending)
        if found is None and key == "DataFile":
            raise RtbciError(f"Its data file {entry[1].strip()} is missing. Put it beside it.")
        if found is None:
            logger.warning("%s: its marker file %s is missing.", path, entry[1].strip())
        else:
            files[f"record{ending}"] = found
        header = header.replace(entry[0], f"{key}=record{ending}" if found else "")
    header = re.sub(r"(?im)^\s*Codepage\s*=.*$", "Codepage=UTF-8", header)
    return _read(path, "read_raw_brainvision", "record.vhdr", files, header)


def read_eeglab(path: Path) -> Recording:
    check_mat_size(path)
    files = {"record.set": path}
    if data := beside(path, f"{path.stem}.fdt"):
        files |= {"record.fdt": data, data.name: data}
    return _read(path, "read_raw_eeglab", "record.set", files)


def read_fif(path: Path) -> Recording:
    if path.suffix in (".fif", ".gz"):  # in place, since a long one goes on in further files
        return _through_mne(path, lambda io: io.read_raw_fif(path))
    return _read(path, "read_raw_fif", "record_raw.fif", {"record_raw.fif": path})


def read_gdf(path: Path) -> Recording:
    """MNE tells neither which channels it left unscaled nor which it resampled, so look."""
    with path.open("rb") as file:
        top = file.read(256)
        if top[:3] != b"GDF" or len(top) < 256:
            raise RtbciError("The file doesn't start as GDF does. Export it again.")
        is_old = top[4:7] < b"1.9"
        check_channels(n := struct.unpack_from("<I" if is_old else "<H", top, 252)[0])
        fields = file.read(256 * n).ljust(256 * n, b"\0")
    counts = np.frombuffer(fields, "<u4", n, 216 * n).tolist()
    if (claimed := struct.unpack_from("<q", top, 236)[0] * sum(counts)) > path.stat().st_size:
        raise RtbciError(f"The header claims {claimed} values, which the file can't hold.")
    if len(set(counts)) > 1:
        logger.warning("%s has several rates. All its channels are brought to the highest.", path)
    if is_old:
        texts = (fields[96 * n + 8 * k :][:8].strip(b" \0").decode("latin-1") for k in range(n))
        units = ["V" if text.startswith("uV") else text for text in texts]
    else:
        codes = np.frombuffer(fields, "<u2", n, 102 * n).tolist()
        units = [_GDF_UNITS.get(code, "a.u." if code else "") for code in codes]
    recording = _read(path, "read_raw_gdf", "record.gdf", {"record.gdf": path})
    recording.units = units if len(units) == len(recording.channels) else recording.units
    return recording


def _read(
    path: Path, reader: str, main: str, files: dict[str, Path], header: str | None = None
) -> Recording:
    """Lay the files out under plain names, since MNE minds their letter case."""
    with tempfile.TemporaryDirectory() as folder:
        for name, source in files.items():
            with contextlib.suppress(FileExistsError):
                link(source, Path(folder, name))
        if header is not None:
            Path(folder, main).write_text(header, encoding="utf-8")
        held = sum(source.stat().st_size for source in files.values())
        is_packed = reader == "read_raw_eeglab" and len(files) == 1
        staged = Path(folder, main)
        return _through_mne(
            path, lambda io: getattr(io, reader)(staged), None if is_packed else held
        )


def _through_mne(path: Path, opener: Callable[[Any], Any], held: int | None = None) -> Recording:
    import mne

    with warnings.catch_warnings(), mne.use_log_level("critical"):
        warnings.simplefilter("ignore")
        try:
            raw = opener(mne.io)
            if not raw.n_times:
                raise RtbciError(NO_SIGNAL)
            shape = int(raw.n_times), len(raw.ch_names)
            if held is not None and shape[0] > held:
                raise RtbciError(
                    f"The header claims {shape[0]} samples, which the file can't hold."
                )
            check_held(*shape)
            return dataclasses.replace(as_recording(raw), person=path.resolve().parent.name)
        except RtbciError:
            raise
        except Exception as error:  # noqa: BLE001 (MNE raises every kind on a damaged file)
            cause = (str(error).splitlines() or [type(error).__name__])[0].rstrip(".")
            raise RtbciError(f"The file is damaged or of another kind ({cause}).") from None
