"""Participants' codes, which name folders on any system."""

import re
import unicodedata

from rtbci.core.errors import RtbciError
from rtbci.core.text import printable

LONGEST = 40

_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def check_code(code: str) -> None:
    """Refuse a new code that some system would change, or couldn't use for a folder."""
    if not code:
        raise RtbciError("Give the participant a code, such as P01.")
    if len(code) > LONGEST:
        raise RtbciError(f"A code may have {LONGEST} characters, and this has {len(code)}.")
    if odd := re.search(r"[^A-Za-z0-9_-]", code):
        named = "a space" if odd[0] == " " else f'"{printable(odd[0])}"'
        raise RtbciError(
            f"A code names a folder, so it takes only A to Z, digits, - and _, and not {named}."
        )
    if not code[0].isalnum():
        raise RtbciError("A code must begin with a letter or a digit.")
    if _RESERVED.fullmatch(code):
        raise RtbciError(f"Windows allows no folder named {code}, so choose another code.")


def code_key(code: str) -> str:
    """Return what is equal for codes that a disk may not tell apart."""
    return unicodedata.normalize("NFC", code).casefold()


def folder_name(code: str) -> str:
    """Return a name for the folder of any code, since the first release took any text."""
    name = re.sub(r"[^\w-]+", "-", code).strip("-")[:LONGEST] or "participant"
    return f"{name}_" if _RESERVED.fullmatch(name) else name


def natural_order(code: str) -> list[tuple[str, int]]:
    """Return a key that puts P2 before P10."""
    parts = re.findall(r"([^0-9]*)([0-9]{0,18})", code_key(code))
    return [(text, int(digits or -1)) for text, digits in parts]
