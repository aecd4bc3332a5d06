"""Labels and annotations in binary files, which don't say what code page they are in."""

import contextlib
import logging
import unicodedata

from rtbci.core.errors import RtbciError

logger = logging.getLogger(__name__)

_HARMLESS = b"\xb5\xb0"  # µ and °, which most code pages have in the same places
_WITH_OWN_MU = ("shift_jis", "gbk", "big5", "euc_kr", "cp437", "cp1253")


class FieldDecoder:
    """Reads UTF-8, or else the code page that the user named, or else Western with a warning."""

    def __init__(self, name: object, code_page: str | None = None, *, quiet: bool = False) -> None:
        self._name, self._code_page, self._is_quiet = name, code_page, quiet
        try:
            b"a".decode(code_page or "ascii", "ignore")
        except (LookupError, ValueError):
            raise RtbciError(
                f"There is no encoding {code_page!r}. Name one such as cp1251, gbk or shift_jis."
            ) from None

    def __call__(self, raw: bytes) -> str:
        if raw.isascii():
            return raw.decode()
        unicode = _decoded(raw, "utf-8")
        named = _decoded(raw, self._code_page) if self._code_page else None
        # The pairs of bytes of an East Asian code page can pass for UTF-8's pairs.
        if named and unicode and len(named) == len(unicode):
            return named
        if text := unicode or named:
            return text
        text = _decoded(raw, "cp1252") or raw.decode("latin-1")
        if not self._is_quiet and not raw.translate(None, _HARMLESS).isascii():
            self._is_quiet = True  # once is enough
            logger.warning(
                "%s: %r is not %s, so it is read as Western text. --encoding names another code "
                "page, such as gbk or cp1251.",
                *(self._name, text[:40], self._code_page or "Unicode"),
            )
        return text

    def unit(self, raw: bytes) -> str:
        """Know µV in any code page."""
        for code_page in ("utf-8", *_WITH_OWN_MU):
            text = unicodedata.normalize("NFKC", _decoded(raw, code_page) or "")
            if text.casefold() == "\N{GREEK SMALL LETTER MU}v":
                return "µV"
        return self(raw)


def _decoded(raw: bytes, encoding: str) -> str | None:
    with contextlib.suppress(ValueError):
        return raw.decode(encoding)
    return None
