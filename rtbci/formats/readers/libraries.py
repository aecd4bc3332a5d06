"""What to say when another library fails to read a file."""

import contextlib
import importlib.metadata
import warnings
from collections.abc import Iterator

from rtbci.core.errors import RtbciError


@contextlib.contextmanager
def read_by(library: str) -> Iterator[None]:
    """Its error doesn't show whether the fault is the file's or its own, so claim neither."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except RtbciError:
        raise
    except ImportError as error:
        raise RtbciError(
            f"Reading it needs {library}, which doesn't load ({error}). "
            f"Run: pip install --upgrade {library}"
        ) from None
    except Exception as error:  # noqa: BLE001 (libraries raise every kind)
        cause = (str(error).splitlines() or [type(error).__name__])[0].rstrip(".")[:200]
        raise RtbciError(
            f"{library} {importlib.metadata.version(library)} could not read it ({cause}). If "
            f"other programs open the file, upgrade {library} or export the file as EDF; if they "
            "don't, copy it again."
        ) from None
