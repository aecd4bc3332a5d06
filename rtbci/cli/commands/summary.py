"""``rtbci summary``."""

import math
from pathlib import Path
from typing import Any

import click

from rtbci.cli import options
from rtbci.cli.console import print_json, print_table
from rtbci.core.errors import RtbciError, listing
from rtbci.core.summary import Summary, summarise
from rtbci.formats.read_options import ReadOptions


@click.command()
@click.option("--model", "model_name", default="needle-emg", show_default=True, metavar="NAME|FILE")
@options.recordings
@options.pick
@options.as_json
@options.reading
def summary(
    model_name: str, paths: tuple[Path, ...], pick: list[str], as_json: bool, reading: ReadOptions
) -> None:
    """Add up needle sites, one to a file, for each person.

    A file's folder is its person, unless its name is EMGLAB's.
    """
    from rtbci.formats.readers import find_recordings, open_track
    from rtbci.models.catalogue import load_model

    model = load_model(model_name)
    people: dict[str, dict[Path, Any]] = {}
    for file in find_recordings(paths):
        recording = open_track(file, reading).load()
        people.setdefault(recording.person, {})[file] = model.decode(recording, pick=pick)
    if empty := [file for sites in people.values() for file in sites if not sites[file]]:
        raise RtbciError(f"Shorter than one window of {model.name}: {listing(empty)}.")
    results: list[dict[str, Any]] = [
        {"person": person}
        | _figures(summarise(sites.values()))
        | {"files": {str(file): _figures(summarise([site])) for file, site in sites.items()}}
        for person, sites in people.items()
    ]
    if as_json:
        print_json(results)
        return
    for result in results:
        heading = ["Label", *model.classes, "Units", "Duration", "Amplitude", "Polyphasic"]
        print_table(
            [
                [result["person"], *heading],
                *([Path(file).name, *_cells(site)] for file, site in result["files"].items()),
                [f"All {result['sites']} usable", *_cells(result)],
            ]
        )
        click.echo()
    click.echo("This is not a diagnosis. `rtbci info` gives the model's limits.")


def _figures(summed: Summary) -> dict[str, Any]:
    def known(value: float) -> float | None:
        return None if math.isnan(value) else value

    return {
        "label": summed.label,
        "probabilities": {name: known(value) for name, value in summed.probabilities.items()},
        "sites": summed.sites,
        "motor_units": len(summed.motor_units),
        "duration_ms": known(summed.duration_ms),
        "amplitude_uv": known(summed.amplitude_uv),
        "polyphasic_share": known(summed.polyphasic_share),
    }


def _cells(figures: dict[str, Any]) -> list[str]:
    shown = [
        *((value, "{:.2f}") for value in figures["probabilities"].values()),
        (figures["motor_units"], "{}"),
        (figures["duration_ms"], "{:.1f} ms"),
        (figures["amplitude_uv"], "{:.0f} µV"),
        (figures["polyphasic_share"], "{:.0%}"),
    ]
    return [figures["label"], *("–" if x is None else form.format(x) for x, form in shown)]
