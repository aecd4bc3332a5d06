"""Whether the signal can carry a run, and which of its channels were bad during the runs."""

from collections import Counter
from collections.abc import Collection

from rtbci.acquisition.lsl.source import State
from rtbci.engine.signal_quality import ADVICE
from rtbci.gui.engine_link import EngineLink

_MOST_LAG_S = 1.5


def signal_problem(link: EngineLink) -> str:
    status = link.status
    if status.state is not State.RUNNING or status.lag_s is None:
        return "No samples are arriving."
    if abs(status.lag_s) > _MOST_LAG_S:
        return (
            f"The signal's time stamps are {abs(status.lag_s):.1f} s from this computer's clock, "
            "so cues would land on the wrong samples. Have the sender stamp with LSL's own clock."
        )
    return ""


class BadChannels:
    """Those that the user has ``marked``, and those with a fault for half of a run or more."""

    def __init__(self, link: EngineLink) -> None:
        self._link = link
        self.marked: Collection[int] = ()
        self.restart()
        link.measured.connect(self._count)

    def restart(self) -> None:
        self._faults, self._n_counted = Counter[int](), 0
        self._count()

    def names(self) -> list[str]:
        channels = self._link.signal.channels if self._link.signal else []
        faulty = {c for c, count in self._faults.items() if 2 * count >= self._n_counted}
        return [name for c, name in enumerate(channels) if c in faulty or c in self.marked]

    def _count(self, _: object = None) -> None:
        if verdicts := self._link.status.quality:
            self._n_counted += 1
            self._faults.update(c for c, verdict in enumerate(verdicts) if verdict in ADVICE)
