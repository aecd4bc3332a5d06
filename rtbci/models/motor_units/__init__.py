"""Private. Needle EMG's motor units: sorting potentials by their source, and measuring them."""

from rtbci.core.settings import registry
from rtbci.models.motor_units.base import Decomposition
from rtbci.models.motor_units.clustering import KohonenFuzzy
from rtbci.models.motor_units.matching import TemplateMatching

DECOMPOSITIONS: dict[str, type[Decomposition]] = registry(KohonenFuzzy, TemplateMatching)
