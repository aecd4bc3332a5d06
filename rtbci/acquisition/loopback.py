"""Keeping LSL traffic on this computer."""

import os
from pathlib import Path

SETTINGS = Path(__file__).with_name("loopback.cfg")


def keep_lsl_local() -> None:
    """Confine this process and its future children.

    liblsl reads its settings once, on first use, so call this before anything touches LSL.
    """
    os.environ["LSLAPICFG"] = str(SETTINGS)
