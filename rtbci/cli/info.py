"""``rtbci info``."""

import dataclasses
from collections import Counter
from pathlib import Path

import click

from rtbci.cli import options
from rtbci.cli.console import print_fields, print_json
from rtbci.errors import listing


@click.command()
@click.argument("file")
@options.as_json
def info(file: str, as_json: bool) -> None:
    """Describe a recording, a model file or a pretrained model."""
    # A name with no ending can only be a built-in's.
    if Path(file).suffix.lower() in (".rtbci", "") and not Path(file).is_dir():
        _show_model(file, as_json)
    else:
        _show_recording(file, as_json)


def _show_model(name: str, as_json: bool) -> None:
    from rtbci.cli.model_view import model_json, print_model
    from rtbci.models.catalog import model_path
    from rtbci.models.model_file import read_model

    fitted = read_model(model_path(name))
    if as_json:
        print_json(model_json(fitted))
    else:
        print_model(fitted)


def _show_recording(file: str, as_json: bool) -> None:
    from rtbci.acquisition.readers import read

    recording = read(file)
    if as_json:
        print_json(
            {
                "kind": "recording",
                "channels": recording.channels,
                "units": recording.units,
                "rate": recording.rate,
                "samples": len(recording.data),
                "duration": recording.duration,
                "events": [dataclasses.asdict(event) for event in recording.events],
                "gaps": recording.gaps,
                "person": recording.person,
                "simulated": recording.simulated,
            }
        )
        return
    events = Counter(event.label for event in recording.events)
    print_fields(
        [
            ("Recording", file + (" (simulated)" if recording.simulated else "")),
            ("Person", recording.person),
            ("Length", f"{recording.duration:g} s, {len(recording.data)} samples"),
            ("Gaps", len(recording.gaps) or ""),
            ("Rate", f"{recording.rate:g} Hz"),
            ("Channels", f"{len(recording.channels)}: {', '.join(recording.channels)}"),
            ("Units", listing(dict.fromkeys(unit or "unstated" for unit in recording.units))),
            ("Events", listing(f"{label} ({n})" for label, n in events.items())),
        ]
    )
