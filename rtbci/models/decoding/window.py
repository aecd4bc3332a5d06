"""What is known of one window on its way to a decision."""

from typing import Any, NamedTuple

import numpy as np

from rtbci.core.arrays import Flags, Floats
from rtbci.core.recording import Event
from rtbci.dsp.background import Background
from rtbci.dsp.lanes import aligned_zeros
from rtbci.models.classifiers.trained import TrainedClassifier
from rtbci.models.decoding.feature_set import FeatureSet


class Flash(NamedTuple):
    """A marker, and the number of the selection that it belongs to."""

    marker: Event
    selection: int


class Window:
    """Each step of decoding reads this and adds to it. One object serves all of a source's windows.

    Scoring has only the features, so steps from the classifier on must not read what is above them.

    Attributes:
        fit: For each channel, whether it passed the quality check.
        end: The number of the sample after it, at the recipe's rate.
        count: The same at the source's rate.
        last_stamp: The time of its newest source sample, on the decisions' clock.
        feature_set: What computes its features.
        flash: What it is locked to, if its recipe decides flashes.
        reason: Why it is unfit to decide on. Empty if it is fit.
        degraded: What is wrong with it, if it is fit all the same.
        lacking: The channel that its features leave out, if any.
        background: What its features are measured against, if anything. None in scoring.
        features: What the classifier gets.
        rotation: By how many electrodes an armband has turned. Its features have that undone.
        classifier: What decides it.
        probabilities: One for each class, after smoothing and voting. None when unknown.
        uncalibrated: The same after smoothing alone, if a stage has calibrated them since.
        winner: The place of the most probable class. None when unknown.
        fields: The decision's further fields, such as ``alarm``.
    """

    __slots__ = (
        *("fit", "end", "count", "last_stamp", "feature_set", "reason", "degraded", "lacking"),
        *("background", "features", "rotation", "classifier", "probabilities", "uncalibrated"),
        *("winner", "fields", "flash", "_signal", "_uncut"),
    )

    fit: Flags
    end: int
    count: int
    last_stamp: float
    feature_set: FeatureSet
    classifier: TrainedClassifier

    def __init__(self, n_channels: int = 0, n_samples: int = 0) -> None:
        self._signal = aligned_zeros(n_channels, n_samples)
        self._uncut: tuple[Floats, int] | None = None
        self.reason = self.degraded = ""
        self.flash: Flash | None = None
        self.lacking: int | None = None
        self.background: Background | None = None
        self.features: Floats = np.empty(0)
        self.rotation = 0.0
        self.probabilities: list[float] | None = None
        self.uncalibrated: list[float] | None = None
        self.winner: int | None = None
        self.fields: dict[str, Any] = {}

    @property
    def signal(self) -> Floats:
        """Channels × samples in µV, after filtering."""
        if self._uncut:
            (rows, start), self._uncut = self._uncut, None
            self._signal[:] = rows[:, start : start + self._signal.shape[1]]
        return self._signal

    def lies_in(self, rows: Floats, start: int) -> None:
        """Say at which column its signal starts. It is cut from there only if a step reads it."""
        self._uncut = rows, start

    def degrade(self, cause: str) -> None:
        """Add to what is wrong with a window that is decided all the same."""
        self.degraded = f"{self.degraded}; {cause}" if self.degraded else cause
