"""Real-time EEG and EMG decoding over LabStreamingLayer.

The names in ``__all__`` are the whole public API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rtbci.core.old_pickles import allow_old_paths as _allow_old_paths

if TYPE_CHECKING:
    from rtbci.acquisition.loopback import keep_lsl_local
    from rtbci.core.decision import Decision
    from rtbci.core.errors import RtbciError
    from rtbci.core.motor_unit import MotorUnit
    from rtbci.core.plugins import register
    from rtbci.core.recording import Event, Recording
    from rtbci.core.summary import Summary, summarise
    from rtbci.engine.api import stream
    from rtbci.formats.mne_raw import from_mne, to_mne
    from rtbci.formats.readers import read
    from rtbci.models.catalogue import load_model
    from rtbci.models.classifiers.svr_lp_estimator import SvrLpClassifier
    from rtbci.models.decoding.decoder import Decoder
    from rtbci.models.model import Model
    from rtbci.training.sklearn_bridge.epoching import Epoching
    from rtbci.training.sklearn_bridge.transformers import (
        ElectrodeSelector,
        FeatureExtractor,
        SwarmSelector,
    )
    from rtbci.training.train import train

__version__ = "0.1.0"

__all__ = [
    "Decision",
    "Decoder",
    "ElectrodeSelector",
    "Epoching",
    "Event",
    "FeatureExtractor",
    "Model",
    "MotorUnit",
    "Recording",
    "RtbciError",
    "Summary",
    "SvrLpClassifier",
    "SwarmSelector",
    "from_mne",
    "keep_lsl_local",
    "load_model",
    "read",
    "register",
    "stream",
    "summarise",
    "to_mne",
    "train",
]

# Names load on first use, so that a live program never pays for scikit-learn or the file readers.
_HOMES = {
    "Decision": "core.decision",
    "Decoder": "models.decoding.decoder",
    "ElectrodeSelector": "training.sklearn_bridge.transformers",
    "Epoching": "training.sklearn_bridge.epoching",
    "Event": "core.recording",
    "FeatureExtractor": "training.sklearn_bridge.transformers",
    "Model": "models.model",
    "MotorUnit": "core.motor_unit",
    "Recording": "core.recording",
    "RtbciError": "core.errors",
    "Summary": "core.summary",
    "SvrLpClassifier": "models.classifiers.svr_lp_estimator",
    "SwarmSelector": "training.sklearn_bridge.transformers",
    "from_mne": "formats.mne_raw",
    "keep_lsl_local": "acquisition.loopback",
    "load_model": "models.catalogue",
    "read": "formats.readers",
    "register": "core.plugins",
    "stream": "engine.api",
    "summarise": "core.summary",
    "to_mne": "formats.mne_raw",
    "train": "training.train",
}

_allow_old_paths()


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'rtbci' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"rtbci.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
