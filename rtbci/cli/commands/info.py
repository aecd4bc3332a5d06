"""``rtbci info``."""

import dataclasses
from collections import Counter
from pathlib import Path
from typing import Any

import click

from rtbci.cli import options
from rtbci.cli.console import print_fields, print_json, print_table
from rtbci.cli.paths import one_path
from rtbci.core.errors import about, listing
from rtbci.formats.read_options import ReadOptions


@click.command()
@click.argument("file")
@options.as_json
@options.reading
def info(file: str, as_json: bool, reading: ReadOptions) -> None:
    """Describe a recording, a model file or a pretrained model."""
    file = one_path(file)
    # A name with no ending can only be a built-in's.
    if Path(file).suffix.lower() in (".rtbci", ".toml", "") and not Path(file).is_dir():
        _show_model(file, as_json)
    else:
        _show_recording(file, as_json, reading)


def _show_model(name: str, as_json: bool) -> None:
    from rtbci.cli.model_view import model_json, print_model
    from rtbci.models.catalogue import load_fitted

    fitted = load_fitted(name)
    if as_json:
        print_json(model_json(fitted))
    else:
        print_model(fitted)


def _show_recording(file: str, as_json: bool, reading: ReadOptions) -> None:
    from rtbci.formats.readers import open_track
    from rtbci.formats.readers.xdf import Xdf, is_xdf

    streams = []
    if is_xdf(Path(file)) and Path(file).is_file():
        with about(file):
            xdf = Xdf(Path(file), reading.encoding)
        streams = [{"number": s.number} | dataclasses.asdict(s.basics) for s in xdf.streams]
        if reading.stream is None and len(xdf.candidates(None)) > 1:
            _show_streams(streams, as_json)
            return
    recording = open_track(file, reading)
    if as_json:
        print_json(
            {
                "kind": "recording",
                "channels": recording.channels,
                "units": recording.units,
                "rate": recording.rate,
                "samples": recording.length,
                "duration": recording.duration,
                "events": [dataclasses.asdict(event) for event in recording.events],
                "gaps": recording.gaps,
                "person": recording.person,
                "simulated": recording.simulated,
                "streams": streams,
            }
        )
        return
    events = Counter(event.label for event in recording.events)
    print_fields(
        [
            ("Recording", file + (" (simulated)" if recording.simulated else "")),
            ("Person", recording.person),
            ("Length", f"{recording.duration:g} s, {recording.length} samples"),
            ("Gaps", len(recording.gaps) or ""),
            ("Rate", f"{recording.rate:g} Hz"),
            ("Channels", f"{len(recording.channels)}: {', '.join(recording.channels)}"),
            ("Units", listing(dict.fromkeys(unit or "unstated" for unit in recording.units))),
            ("Events", listing(f"{label} ({n})" for label, n in events.items())),
            ("Streams", listing(each["name"] for each in streams) if streams else ""),
        ]
    )


def _show_streams(streams: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json({"kind": "streams", "streams": streams})
        return
    keys = ("number", "name", "type", "channel_count", "rate")
    rows = [[each[key] for key in keys] for each in streams]
    print_table([("Number", "Name", "Type", "Channels", "Rate"), *rows])
    click.echo("\nIt has several signals. --stream describes one.")
