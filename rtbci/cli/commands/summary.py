"""``rtbci summary``."""

import math
from pathlib import Path
from typing import Any

import click

from rtbci.cli import options
from rtbci.cli.console import print_json, print_table
from rtbci.core.errors import RtbciError, counted, listing
from rtbci.core.needle_patterns import is_for_biceps, pattern, pattern_name
from rtbci.core.summary import Summary, summarise
from rtbci.core.text import printable
from rtbci.formats.read_options import ReadOptions


@click.command()
@click.option("--model", "model_name", default="needle-emg", show_default=True, metavar="NAME|FILE")
@click.option("--muscle", metavar="NAME", help="Outside the biceps, there is no pattern.")
@options.recordings
@options.pick
@options.as_json
@options.reading
def summary(
    model_name: str,
    muscle: str | None,
    paths: tuple[Path, ...],
    pick: list[str],
    as_json: bool,
    reading: ReadOptions,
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
    biceps_only = is_for_biceps(model.card["limits"])
    has_pattern = not biceps_only or muscle is None or _is_biceps(muscle)
    for result in results:
        _print_person(result, has_pattern=has_pattern)
    if not has_pattern:
        click.echo("There is no pattern, because this model knows only the biceps.")
    elif biceps_only and muscle is None:
        click.echo("Which muscle was it (--muscle)? The patterns hold only for the biceps.")
    click.echo("This is not a diagnosis. `rtbci info` gives the model's limits.")


def _is_biceps(muscle: str) -> bool:
    """The thigh has a biceps too."""
    return "biceps" in muscle.lower() and "fem" not in muscle.lower()


def _print_person(result: dict[str, Any], *, has_pattern: bool) -> None:
    """Only a sum over several sites has probabilities, since one site's would overstate it."""
    named = [(Path(file).name, site) for file, site in result["files"].items()]
    rows = [[result["person"], "Units", "Duration", "Amplitude", "Polyphasic", "Pattern"]]
    for name, figures in (*named, (f"All {result['sites']} usable", result)):
        rows.append([name, *_measures(figures), pattern(figures["label"])])
    print_table([row if has_pattern else row[:-1] for row in rows])
    if has_pattern and result["sites"] > 1:
        shares = (f"{pattern_name(name)} {p:.2f}" for name, p in result["probabilities"].items())
        click.echo(printable(f"Mean probabilities: {listing(shares)}."))
    elif has_pattern:
        click.echo(f"{counted(result['sites'], 'site')} can't speak for a muscle. Add up several.")
    click.echo()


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


def _measures(figures: dict[str, Any]) -> list[str]:
    shown = [
        (figures["motor_units"], "{}"),
        (figures["duration_ms"], "{:.1f} ms"),
        (figures["amplitude_uv"], "{:.0f} µV"),
        (figures["polyphasic_share"], "{:.0%}"),
    ]
    return ["–" if x is None else form.format(x) for x, form in shown]
