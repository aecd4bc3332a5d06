"""Checks of liblsl, its settings, and a stream within this computer."""

import configparser
import os
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.acquisition.lsl.library import pylsl
from rtbci.core.errors import RtbciError, listing
from rtbci.core.text import read_text
from rtbci.desktop.finding import Finding

_SETTINGS = "LSL settings"
_PATIENCE_S = 10.0
_ROUNDS = 50
_FIREWALL = (
    "Let Python through the firewall (UDP 16571, TCP and UDP 16572-16604), and leave any VPN."
)


def lsl() -> Iterator[Finding]:
    """Afterwards, this process's LSL stays on this computer."""
    try:
        major, minor = divmod(pylsl.library_version(), 100)
    except RtbciError as error:
        cause, _, remedy = str(error).partition(": ")
        yield Finding("liblsl", "problem", f"{cause}.", remedy[:1].upper() + remedy[1:])
        return
    yield Finding("liblsl", "ok", f"{major}.{minor}")
    yield settings()
    keep_lsl_local()
    yield _loopback()


def settings() -> Finding:
    """liblsl takes the first of these files that it finds, and its defaults if that is faulty."""
    named = os.environ.get("LSLAPICFG", "")
    if named and not Path(named).is_file():
        text = f"LSLAPICFG names {named}, which is no file."
        return Finding(_SETTINGS, "problem", text, "Correct that variable, or remove it.")
    usual = "lsl_api.cfg", Path.home() / "lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"
    path = next((Path(each).absolute() for each in (named, *usual) if Path(each).is_file()), None)
    if path is None:
        return Finding(_SETTINGS, "ok", "liblsl's own, which search the local network")
    parser = configparser.ConfigParser(interpolation=None, default_section="")
    parser.optionxform = str  # type: ignore[assignment,method-assign]
    try:
        lines = read_text(path, code_page="latin-1").splitlines()
        parser.read_string("\n".join(["[ ]", *map(str.strip, lines)]))
    except (OSError, RtbciError, configparser.Error) as error:
        text = f"{path} can't be read as settings ({type(error).__name__})."
        return Finding(_SETTINGS, "problem", text, "Give each key once, as KEY = VALUE.")
    given = {key: value for name in parser.sections() for key, value in parser[name].items()}
    text = f"{path}: {listing(f'{key} = {value}' for key, value in given.items())}"
    if given.get("SessionID", "default") != "default":
        return Finding(_SETTINGS, "note", text, "Give every sender the same SessionID.")
    if given.get("ResolveScope") == "machine":
        remedy = "For senders on other computers, add them to KnownPeers or remove ResolveScope."
        return Finding(_SETTINGS, "note", text, remedy)
    return Finding(_SETTINGS, "ok", text)


def _loopback() -> Finding:
    name, delays_s = f"rtbci-doctor-{uuid.uuid4().hex[:8]}", []
    try:
        outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Test", 1, 0, "string", name))
        if not (found := pylsl.resolve_byprop("name", name, timeout=_PATIENCE_S)):
            return Finding("Loopback", "problem", "A stream of our own isn't found.", _FIREWALL)
        inlet = pylsl.StreamInlet(found[0], recover=False)
        inlet.open_stream(_PATIENCE_S)
        for number in map(str, range(_ROUNDS)):
            began = time.perf_counter()
            outlet.push_sample([number])
            if inlet.pull_sample(_PATIENCE_S)[0] != [number]:
                return Finding("Loopback", "problem", "A sample didn't arrive.", _FIREWALL)
            delays_s.append(time.perf_counter() - began)
        inlet.close_stream()
    except (RuntimeError, TimeoutError) as error:
        return Finding("Loopback", "problem", f"A stream can't be opened ({error})", _FIREWALL)
    took = f"{1000 * np.median(delays_s):.2f} ms"
    return Finding("Loopback", "ok", f"A sample gets through within this computer in {took}.")
