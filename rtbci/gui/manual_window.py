"""The manual in a window of its own. It needs no network and no browser."""

from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextTable,
)
from PyQt6.QtWidgets import QDialog, QHBoxLayout, QLineEdit, QTextBrowser, QVBoxLayout, QWidget

from rtbci.desktop.manual import anchor_of, manual_folder, manual_pages
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import button, row
from rtbci.gui.widgets.entry_list import Entry, EntryList

_PICTURE_WIDTH = 720
_LIST_WIDTH = 210


class _Browser(QTextBrowser):
    folder = Path()

    def loadResource(self, kind: int, name: QUrl) -> Any:
        picture = QImage(str(self.folder / name.path()))
        if picture.width() > _PICTURE_WIDTH:
            ratio = min(self.devicePixelRatioF(), picture.width() / _PICTURE_WIDTH)
            smooth = Qt.TransformationMode.SmoothTransformation
            picture = picture.scaledToWidth(round(_PICTURE_WIDTH * ratio), smooth)
            picture.setDevicePixelRatio(ratio)
        return picture


class ManualWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("rtbci manual")
        self.resize(1040, 680)
        self._all_pages = manual_pages()
        self.path: Path | None = None
        self._earlier: list[tuple[Path, int]] = []
        self.search, self.pages, self.browser = QLineEdit(), EntryList("Pages"), _Browser()
        self.search.setPlaceholderText("Search")
        self.search.setAccessibleName("Search the manual")
        self.search.textChanged.connect(self._on_search)
        self.search.returnPressed.connect(self._find)
        self.back = button("Back", "Return to the page before", self._go_back)
        self.back.setAutoDefault(False)  # Enter finds the next place
        self.pages.currentRowChanged.connect(self._on_page)
        self.pages.setFixedWidth(_LIST_WIDTH)
        self.search.setMinimumWidth(1)
        self.browser.setOpenLinks(False)
        self.browser.anchorClicked.connect(self.follow)
        side = QVBoxLayout()
        side.addLayout(row(self.search, self.back))
        side.addWidget(self.pages)
        layout = QHBoxLayout(self)
        layout.addLayout(side)
        layout.addWidget(self.browser, 1)
        self._on_search()

    def open_page(self, path: Path, anchor: str = "") -> None:
        if self.path and (bar := self.browser.verticalScrollBar()):
            self._earlier.append((self.path, bar.value()))
        self._load(path)
        self.browser.scrollToAnchor(anchor)

    def follow(self, link: QUrl) -> None:
        if link.scheme():
            QDesktopServices.openUrl(link)
        elif self.path:
            target = (self.path.parent / link.path()).resolve() if link.path() else self.path
            self.open_page(target, link.fragment())

    def recolour(self) -> None:
        if self.path:
            self._load(self.path)

    def _load(self, path: Path) -> None:
        self.path, self.browser.folder = path, path.parent
        self.back.setEnabled(bool(self._earlier))
        self.pages.fill(self.pages.entries, path)
        self.browser.setStyleSheet(
            f"QTextBrowser {{ background: {theme.colour_of(theme.PANEL)}; }}"
        )
        document = QTextDocument(self.browser)
        document.setDefaultFont(self.font())
        document.setDocumentMargin(16)
        features = QTextDocument.MarkdownFeature
        document.setMarkdown(
            _markdown_of(path), features.MarkdownDialectGitHub | features.MarkdownNoHTML
        )
        _style(document)
        self.browser.setDocument(document)

    def _on_page(self) -> None:
        if self.pages.key:
            self.open_page(self.pages.key)
            self._find()

    def _on_search(self) -> None:
        """List the pages that hold the words, and show the first place."""
        wanted = " ".join(self.search.text().casefold().split())
        found = [
            Entry(page.title, key=page.path)
            for page in self._all_pages
            if wanted in " ".join(_markdown_of(page.path).casefold().split())
        ]
        self.pages.fill(found or [Entry("", "No page has that.")], self.path)
        if wanted and found:
            if self.pages.key is None:
                self.open_page(found[0].key)
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self._find()

    def _find(self) -> None:
        if (wanted := self.search.text().strip()) and not self.browser.find(wanted):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(wanted)

    def _go_back(self) -> None:
        path, place = self._earlier.pop()
        self._load(path)
        if (bar := self.browser.verticalScrollBar()) and (document := self.browser.document()):
            document.size()  # which lays the page out, and so gives the bar its range
            bar.setValue(place)


def _markdown_of(path: Path) -> str:
    if path.is_dir():
        files = sorted(each for each in path.iterdir() if each.is_file())
        return "\n".join(
            [f"# {path.name}", *(f"- [{a.name}]({path.name}/{a.name})" for a in files)]
        )
    if not (path.is_file() and path.is_relative_to(manual_folder())):
        return f"`{path.name}` is not in this copy of the manual, but in rtbci's source."
    text = path.read_text("utf-8", errors="replace")
    return text if path.suffix == ".md" else f"# {path.name}\n\n``````\n{text}\n``````"


def _style(document: QTextDocument) -> None:
    """Qt gives Markdown no anchors and little spacing, and links one colour for both themes."""
    block = document.begin()
    while block.isValid():
        cursor, form = QTextCursor(block), block.blockFormat()
        if form.headingLevel():
            form.setTopMargin(18)
            form.setBottomMargin(8)
            named = QTextCharFormat()
            named.setAnchor(True)
            named.setAnchorNames([anchor_of(block.text())])
            cursor.movePosition(cursor.MoveOperation.EndOfBlock, cursor.MoveMode.KeepAnchor)
            cursor.mergeCharFormat(named)
        elif form.hasProperty(form.Property.BlockCodeLanguage):
            form.setBackground(QColor(theme.colour_of(theme.BACKGROUND)))
            form.setNonBreakableLines(False)
        cursor.setBlockFormat(form)
        _colour_links(block)
        block = block.next()
    root = document.rootFrame()
    for table in root.childFrames() if root else ():
        if isinstance(table, QTextTable):
            grid = table.format()
            grid.setCellPadding(5)
            grid.setBorder(1)
            grid.setBorderCollapse(True)
            grid.setBorderBrush(QColor(theme.colour_of(theme.LINE)))
            grid.setBottomMargin(8)
            table.setFormat(grid)


def _colour_links(block: QTextBlock) -> None:
    coloured = QTextCharFormat()
    coloured.setForeground(QColor(theme.colour_of(theme.class_colour(0))))
    for part in block.textFormats():
        if part.format.anchorHref():
            cursor = QTextCursor(block)
            cursor.setPosition(block.position() + part.start)
            cursor.setPosition(cursor.position() + part.length, cursor.MoveMode.KeepAnchor)
            cursor.mergeCharFormat(coloured)
