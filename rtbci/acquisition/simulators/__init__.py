"""Private. Simulated people for the demo. They show the software working, never its accuracy."""

from collections.abc import Callable

from rtbci.acquisition.simulators.evoked import simulate_p300, simulate_ssvep
from rtbci.acquisition.simulators.gesture import simulate_gesture
from rtbci.acquisition.simulators.grasp import simulate_grasp, simulate_grasp_and_rest
from rtbci.acquisition.simulators.needle import simulate_needle
from rtbci.acquisition.simulators.rhythms import simulate_alpha, simulate_smr
from rtbci.acquisition.simulators.seizure import simulate_seizure
from rtbci.acquisition.simulators.seizure_single import simulate_single_channel
from rtbci.acquisition.simulators.workload import simulate_workload
from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Recording

# Each takes a seed, and returns a recording that can loop without a seam.
SIMULATORS: dict[str, Callable[[int], Recording]] = {
    "alpha": simulate_alpha,
    "gesture": simulate_gesture,
    "grasp": simulate_grasp,
    "grasp-control": simulate_grasp_and_rest,
    "grasp-paper": simulate_grasp,
    "needle-emg": simulate_needle,
    "needle-emg-paper": simulate_needle,
    "p300": simulate_p300,
    "seizure": simulate_seizure,
    "seizure-paper": simulate_seizure,
    "seizure-single": simulate_single_channel,
    "seizure-single-paper": simulate_single_channel,
    "smr": simulate_smr,
    "ssvep": simulate_ssvep,
    "workload": simulate_workload,
    "workload-baseline": lambda seed: simulate_workload(seed, first_rest_s=35),
    "workload-paper": simulate_workload,
}


def simulator(recipe: str) -> Callable[[int], Recording]:
    """Return the simulator that suits a built-in recipe."""
    if recipe not in SIMULATORS:
        raise RtbciError(f"There is no demo of {recipe!r}. The demos are: {listing(SIMULATORS)}.")
    return SIMULATORS[recipe]
