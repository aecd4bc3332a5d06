"""What the markers of a P300 experiment say. docs/p300.md describes them."""

from collections.abc import Collection

NONTARGET, TARGET = FLASH_CLASSES = "nontarget", "target"
FLASH, SELECT = "flash", "select"


def first_word(label: str) -> str:
    return label.partition(" ")[0]


def symbols_of(label: str) -> list[str]:
    """Return the symbols that a flash lit, or nothing if its marker doesn't say."""
    word, _, symbols = label.partition(" ")
    return list(dict.fromkeys(symbols.split())) if word in (FLASH, *FLASH_CLASSES) else []


def as_class(label: str, classes: Collection[str]) -> str:
    """Leave out a flash's symbols, if these are the classes of flashes."""
    word = first_word(label)
    return word if word in FLASH_CLASSES and word in classes and label not in classes else label
