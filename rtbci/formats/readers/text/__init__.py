"""Private. Tables, as vendors export them and as people save them: delimited text and .xlsx."""

import dataclasses
import logging
from pathlib import Path

from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_rate
from rtbci.core.recording import Event
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers.text.columns import apply_names
from rtbci.formats.readers.text.content import Content
from rtbci.formats.readers.text.guessing import guessed_columns
from rtbci.formats.readers.text.lines import read_lines
from rtbci.formats.readers.text.spreadsheet import sheet_lines
from rtbci.formats.readers.text.table import Table
from rtbci.formats.readers.text.timing import timing_of
from rtbci.formats.readers.text.vendors import VENDORS
from rtbci.formats.readers.units import assumed_units
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track

logger = logging.getLogger(__name__)


def open_text(path: Path, options: ReadOptions) -> Track:
    """The track has the labels that ``options`` gives, since those decide each column's role."""
    return _track(path, Table(read_lines(path, options.encoding), options), options)


def open_spreadsheet(path: Path, options: ReadOptions) -> Track:
    """The same for the sheet that ``stream`` names, or else the largest."""
    lines, is_chosen = sheet_lines(path, options.stream)
    options = dataclasses.replace(options, stream=None) if is_chosen else options
    return _track(path, Table(lines, options, "\t"), options)


def _track(path: Path, table: Table, options: ReadOptions) -> Track:
    known = (vendor(path, table, options) for vendor in VENDORS)
    columns = next(filter(None, known), None) or guessed_columns(table)
    if options.stream is not None and not columns.uneven:
        raise RtbciError("It holds one table, so there is no stream to choose.")
    apply_names(path, table, columns, options.channels)
    if columns.rate is not None and not options.rate:
        check_rate(columns.rate)
    content = Content(path, table, columns, options.salvage)
    data, clock, counter = content.numbers()
    if not len(data):
        raise RtbciError(NO_SIGNAL)
    rate, pauses, first_s, start = timing_of(path, columns, clock, counter, options.rate)
    pauses = {place: 1 / rate for place in content.skipped if 0 < place < len(data)} | pauses
    if columns.claimed is not None and columns.claimed > len(data):
        logger.warning("%s announces %d samples and has %d.", path, columns.claimed, len(data))
    timeline, events = Timeline.regular(len(data), rate, pauses), content.events(rate, len(data))
    # Listed times are on the file's own clock, whatever rate the user gives.
    scale = (columns.rate or rate) / rate
    events += [
        timeline.counted(Event((each.onset - first_s) * scale, each.duration * scale, each.label))
        for each in content.listed
    ]
    units = [columns.units[c] for c in columns.signals]
    return Track(
        [columns.names[c] or f"#{number}" for number, c in enumerate(columns.signals, 1)],
        assumed_units(path, units, data[:1000], options),
        *(rate, len(data), lambda first, end: data[first:end]),
        events=sorted(events, key=lambda event: event.onset),
        gaps=sorted(pauses),
        clock=timeline,
        start=start,
    )
