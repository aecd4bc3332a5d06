"""Private. Simulated people for the demo. They show the software working, never its accuracy."""

from collections.abc import Callable

from rtbci.acquisition.simulators.workload import simulate_workload
from rtbci.errors import RtbciError, listing
from rtbci.recording import Recording

# Each takes a seed, and returns a recording that can loop without a seam.
SIMULATORS: dict[str, Callable[[int], Recording]] = {
    "workload": simulate_workload,
    "workload-paper": simulate_workload,
}


def simulator(recipe: str) -> Callable[[int], Recording]:
    """Return the simulator that suits a built-in recipe."""
    if recipe not in SIMULATORS:
        raise RtbciError(f"There is no demo of {recipe!r}. The demos are: {listing(SIMULATORS)}.")
    return SIMULATORS[recipe]
