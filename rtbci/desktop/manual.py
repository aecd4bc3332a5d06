"""Where the manual is, and what pages it has."""

import re
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).resolve().parents[1]


class Page(NamedTuple):
    title: str
    path: Path


def manual_folder() -> Path:
    """A wheel has a copy that setup.py made, laid out like the checkout."""
    return _PACKAGE / "manual" if (_PACKAGE / "manual").is_dir() else _PACKAGE.parent


def manual_pages() -> list[Page]:
    """Return the README, the pages in the order of its table, and then any others."""
    folder = manual_folder()
    if not (readme := folder / "README.md").is_file():
        return []
    rows = re.findall(r"^\| \[(.+?)\]\((.+?\.md)\)", readme.read_text("utf-8"), re.MULTILINE)
    titles = {readme: "Overview"} | {folder / target: title for title, target in rows}
    for path in sorted(folder.glob("docs/*.md")):
        titles.setdefault(path, path.read_text("utf-8").partition("\n")[0].lstrip("# "))
    return [Page(title, path) for path, title in titles.items() if path.is_file()]


def anchor_of(heading: str) -> str:
    """Return what links call a heading."""
    return re.sub(r"[^\w -]", "", heading.strip().lower()).replace(" ", "-")
