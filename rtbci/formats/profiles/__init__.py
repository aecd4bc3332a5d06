"""Private. Device profiles: data files that say what a sender leaves out.

The built-in ones are beside this file. A user's own, and remembered labels, are in `user_folder`.
"""

import dataclasses
import fnmatch
import hashlib
import json
import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import msgspec

from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.files import config_folder, write_atomically
from rtbci.core.settings import Positive, Settings, parse, read_toml
from rtbci.dsp.units import is_unstated
from rtbci.formats.stream_description import Signal, StreamBasics

logger = logging.getLogger(__name__)

FORMAT = 1
NONE = "none"

_REMEMBERED = "remembered-"


class Match(Settings, frozen=True, kw_only=True):
    """The streams that a profile is for. Texts are patterns like ``obci_eeg*``, in any case."""

    name: str = "*"
    type: str = "*"
    source_id: str = "*"
    channel_count: int | None = None
    labels: tuple[str, ...] = ()
    without_labels: tuple[str, ...] = ()

    def fits(self, basics: StreamBasics, signal: Signal) -> bool:
        pairs = ((basics.name, self.name), (basics.type, self.type))
        labels = {label.casefold() for label in signal.channels}
        return (
            all(
                fnmatch.fnmatchcase(text.casefold(), pattern.casefold())
                for text, pattern in (*pairs, (basics.source_id, self.source_id))
            )
            and self.channel_count in (None, basics.channel_count)
            and labels.issuperset(map(str.casefold, self.labels))
            and labels.isdisjoint(map(str.casefold, self.without_labels))
        )


class Profile(Settings, frozen=True, kw_only=True):
    """docs/amplifiers.md describes each key."""

    format: Annotated[int, msgspec.Meta(ge=1)] = 1
    description: str = ""
    match: Match | None = None
    channels: tuple[str, ...] = ()
    first: str = "#1"
    unit: str | tuple[str, ...] = ""
    gap_s: Positive | None = None
    refuse: str = ""


def user_folder() -> Path:
    return config_folder() / "profiles"


def profile_files() -> dict[str, Path]:
    """By name, the user's first. Theirs replaces a built-in one of its name."""
    found: dict[str, Path] = {}
    for folder in (user_folder(), Path(__file__).parent):
        files = sorted(folder.glob("[!.]*.[tT][oO][mM][lL]"))
        for path in sorted(files, key=lambda path: not path.name.startswith(_REMEMBERED)):
            found.setdefault(path.stem.casefold(), path)
    return found


def load_profile(path: Path) -> Profile:
    with about(path):
        return parse(read_toml(path, "profile", FORMAT), Profile, "the profile")


def all_profiles() -> dict[str, Profile]:
    """Pass over a broken file, which must not keep anyone from an amplifier."""
    profiles = {}
    for name, path in profile_files().items():
        try:
            profiles[name] = load_profile(path)
        except RtbciError as error:
            logger.warning("%s It is ignored.", error)
    return profiles


def with_profiles(
    basics: StreamBasics,
    signal: Signal,
    chosen: str | None = None,
    *,
    live: bool,
    relabel: bool = True,
) -> Signal:
    """Apply the chosen profile and then all that match. The first to set something has it."""
    if chosen and chosen.casefold() == NONE:
        return signal
    matching = {
        name: profile
        for name, profile in all_profiles().items()
        if profile.match and profile.match.fits(basics, signal)
        # A file may come from another lab, with other electrodes.
        if live or not name.startswith(_REMEMBERED)
    }
    profiles = [*matching.items()]
    if chosen:
        profiles.insert(0, (chosen, _named(chosen)))
    if refusal := next((profile.refuse for _, profile in profiles if profile.refuse), ""):
        raise RtbciError(refusal)
    for _, profile in reversed(profiles):
        signal = dataclasses.replace(signal, gap_s=profile.gap_s or signal.gap_s)
    for _, profile in profiles:
        signal = _with_units(signal, profile.unit)
    for name, profile in profiles if relabel else []:
        if profile.channels and (name == chosen or profile.first in signal.channels):
            return _with_labels(signal, name, profile)
    return signal


def remember(basics: StreamBasics, own_labels: Sequence[str], labels: Sequence[str]) -> None:
    """Keep labels for the next stream with this name and these channels."""
    identity = json.dumps([basics.name, basics.type, list(own_labels)]).encode()
    digest = hashlib.blake2b(identity, digest_size=4).hexdigest()
    slug = re.sub("[^a-z0-9]+", "-", basics.name.lower())[:40]
    path = user_folder() / f"{_REMEMBERED}{slug}-{digest}.toml"
    literal = {key: re.sub(r"([*?[])", r"[\1]", getattr(basics, key)) for key in ("name", "type")}
    tables = {
        "": {"format": FORMAT, "description": f"Labels that were given for {basics.name}"}
        | {"first": own_labels[0], "channels": list(labels)},
        "\n[match]\n": literal | {"channel_count": len(labels), "labels": list(own_labels)},
    }
    text = "".join(
        title + "".join(f"{k} = {json.dumps(v, ensure_ascii=False)}\n" for k, v in table.items())
        for title, table in tables.items()
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, text.replace("\x7f", "\\u007f").encode(errors="replace"))
    except OSError as error:
        logger.warning("The labels can't be remembered in %s: %s.", path.parent, error.strerror)
    else:
        logger.info("These labels are remembered for %r, in %s.", basics.name, path)


def _named(name: str) -> Profile:
    files = profile_files()
    if name.casefold() not in files and not Path(name).is_file():
        raise RtbciError(f"There is no profile {name!r}. The profiles are: {listing(files)}.")
    return load_profile(files.get(name.casefold(), Path(name)))


def _with_units(signal: Signal, unit: str | tuple[str, ...]) -> Signal:
    given = (
        [unit] * len(signal.units) if isinstance(unit, str) else [*unit, *signal.units[len(unit) :]]
    )
    units = [
        (is_unstated(own) and new) or own for own, new in zip(signal.units, given, strict=False)
    ]
    return dataclasses.replace(signal, units=units)


def _with_labels(signal: Signal, name: str, profile: Profile) -> Signal:
    labels = list(signal.channels)
    start = labels.index(profile.first) if profile.first in labels else 0
    if start + len(profile.channels) > len(labels) or (profile.first not in ("#1", *labels)):
        raise RtbciError(
            f"The profile {name} names {len(profile.channels)} channels from {profile.first} on, "
            f"and there are: {listing(labels)}."
        )
    labels[start : start + len(profile.channels)] = profile.channels
    logger.warning(
        "The profile %s names the channels of %r: %s. If that is wrong, give --channels.",
        *(name, signal.name, listing(profile.channels, 8)),
    )
    return dataclasses.replace(signal, channels=labels)
