"""Noticing that decoding can't keep up with its stream."""

import logging

logger = logging.getLogger(__name__)

_LATEST_S = 2.0
_MEMORY_S = 1.0  # of work, over which its cost is averaged
_CALM_S = 10.0


class OverloadCheck:
    """A burst that takes little time to decode is decoded whole. Only a slow backlog is skipped.

    Attributes:
        is_skipping: Whether to decide only the newest window.
    """

    def __init__(self, name: str) -> None:
        self._name, self.is_skipping = name, False
        self._work_s, self._samples = 0.0, 0.0
        self._n_skipped, self._calm_from_s = 0, 0.0

    def note(
        self, now_s: float, work_s: float, n_samples: int, backlog: int, n_skipped: int
    ) -> None:
        """Take how long a chunk took, with the outputs, and what is waiting after it."""
        if n_skipped != self._n_skipped:
            self._n_skipped, self._calm_from_s = n_skipped, now_s + _CALM_S
        if self.is_skipping:
            if now_s > self._calm_from_s:
                self.is_skipping, self._work_s, self._samples = False, 0.0, 0.0
            return
        kept = min(1.0, _MEMORY_S / (self._work_s or _MEMORY_S))
        self._work_s, self._samples = kept * self._work_s + work_s, kept * self._samples + n_samples
        if self._work_s > _MEMORY_S / 2 and backlog * self._work_s / self._samples > _LATEST_S:
            self.is_skipping, self._calm_from_s = True, now_s + _CALM_S
            logger.warning(
                "Decoding can't keep up with %r, so it skips to the newest window. A recording "
                "still gets every sample. A longer hop would help.",
                self._name,
            )
