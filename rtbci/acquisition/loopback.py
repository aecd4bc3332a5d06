"""Keeping LSL traffic on this computer."""

import os
import sys
from pathlib import Path

SETTINGS = Path(__file__).with_name("loopback.cfg")


def keep_lsl_local() -> None:
    """Keep the LSL traffic of this process and its future children on this computer.

    liblsl reads its settings once, on first use, so call this before anything touches LSL.
    """
    # Tests that run side by side name a copy with other ports, so as not to see each other.
    os.environ["LSLAPICFG"] = os.environ.get("RTBCI_TEST_LOOPBACK") or str(SETTINGS)
    if sys.platform == "win32":
        from rtbci.acquisition.lsl.library import hand_over_settings

        hand_over_settings()
