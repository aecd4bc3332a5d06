"""Private. Window features, one family to a file. To add one, list its class here."""

from rtbci.features.base import Feature
from rtbci.features.fractal import Higuchi, Katz
from rtbci.features.spectral import BandPower
from rtbci.settings import registry

FEATURES: dict[str, type[Feature]] = registry(Katz, Higuchi, BandPower)
