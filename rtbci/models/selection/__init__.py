"""Private. Choosing electrodes and features on training data. To add a way, list its class here."""

from rtbci.core.settings import registry
from rtbci.models.selection.base import Selector
from rtbci.models.selection.electrodes import BestElectrodes
from rtbci.models.selection.swarm import ParticleSwarm

SELECTORS: dict[str, type[Selector]] = registry(BestElectrodes, ParticleSwarm)
