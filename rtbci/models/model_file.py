"""The ``.rtbci`` file: a zip of one JSON document and plain arrays, with no code in it."""

import io
import lzma
import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import Annotated, Any

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError, about
from rtbci.core.files import write_atomically
from rtbci.core.plugins import PluginError
from rtbci.core.settings import Settings, UnknownKindError, parse
from rtbci.models.card import Card
from rtbci.models.fitted import Fitted
from rtbci.models.recipe import parse_recipe

FORMAT_VERSION = 2
MAX_UNPACKED_BYTES = 512 * 2**20

_FORMAT = "rtbci-model"
_MANIFEST = "model.json"
_SECTIONS = "filter_sections.npy"
_WEIGHTS = "weights/"

# What zipfile, its decompressors, the JSON decoder and NumPy's header parser raise on bad bytes.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    msgspec.DecodeError,
    tokenize.TokenError,
    EOFError,
    KeyError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


class _Manifest(Settings, frozen=True, kw_only=True):
    format: str
    format_version: Annotated[int, msgspec.Meta(ge=1)]
    recipe: dict[str, Any]
    card: Card
    fingerprints: tuple[str, ...]


class _NewerFormatError(Exception):
    """The file is sound, but a later release wrote it."""


def write_model(fitted: Fitted, path: Path) -> None:
    """Write a model. The same model always gives the same members, in the same order."""
    manifest = _Manifest(
        format=_FORMAT,
        format_version=FORMAT_VERSION,
        recipe=msgspec.to_builtins(fitted.recipe),
        card=fitted.card,
        fingerprints=fitted.fingerprints,
    )
    members = {
        _MANIFEST: msgspec.json.format(msgspec.json.encode(manifest)),
        _SECTIONS: _array_bytes(fitted.sections),
    }
    members |= {f"{_WEIGHTS}{name}.npy": _array_bytes(a) for name, a in fitted.weights.items()}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    with about(path):
        write_atomically(path, content.getvalue())


def read_model(path: Path) -> Fitted:
    """Read a model, checking everything that the kernels will rely on."""
    with about(path), path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _unpack(archive)
        except _NewerFormatError as newer:
            raise RtbciError(
                f"This model has format version {newer}, from a newer rtbci; this one reads up to "
                f"version {FORMAT_VERSION}. Upgrade rtbci."
            ) from None
        except UnknownKindError as error:
            raise RtbciError(
                f"{str(error).partition('. The kinds')[0]} here. Install the plugin that it was "
                "trained with, or upgrade rtbci."
            ) from None
        except PluginError:
            raise
        except (RtbciError, *_DAMAGE) as error:
            cause = str(error.args[0] if error.args else "it ends early").rstrip(".")
            raise RtbciError(
                f"The file is damaged or is no rtbci model ({cause}). "
                "Restore it from a copy, or train it again."
            ) from None


def _unpack(archive: zipfile.ZipFile) -> Fitted:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise RtbciError(f"It unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB.")
    table = msgspec.json.decode(archive.read(_MANIFEST), type=dict)
    if table.get("format") != _FORMAT:
        raise RtbciError(f"{_MANIFEST} is of another format.")
    # The version comes first: nothing else can be assumed of a newer file.
    if isinstance(version := table.get("format_version"), int) and version > FORMAT_VERSION:
        raise _NewerFormatError(version)
    manifest = parse(table, _Manifest, _MANIFEST)
    weights = {
        name.removeprefix(_WEIGHTS).removesuffix(".npy"): _read_array(archive, name)
        for name in archive.namelist()
        if name.startswith(_WEIGHTS) and name.endswith(".npy")
    }
    sections = _read_array(archive, _SECTIONS)
    recipe = parse_recipe(manifest.recipe)
    return Fitted(recipe, sections, weights, manifest.card, manifest.fingerprints)


def _array_bytes(array: Floats) -> bytes:
    content = io.BytesIO()
    np.lib.format.write_array(content, np.ascontiguousarray(array, "<f8"), version=(1, 0))
    return content.getvalue()


def _read_array(archive: zipfile.ZipFile, name: str) -> Floats:
    """Read by hand, because `numpy.load` first allocates whatever the header claims."""
    content = io.BytesIO(archive.read(name))
    np.lib.format.read_magic(content)
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(content)
    data = content.read()
    if dtype != "<f8" or fortran_order or 8 * math.prod(shape) != len(data):
        raise RtbciError(f"{name} is not a whole array of 64-bit floats.")
    array = np.frombuffer(data, "<f8").reshape(shape).astype(np.float64)
    if not np.isfinite(array).all():
        raise RtbciError(f"{name} holds values that are not numbers.")
    return array
