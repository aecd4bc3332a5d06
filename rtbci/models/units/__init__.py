"""Private. Needle EMG's motor units: sorting potentials by their source, and measuring them."""

from rtbci.core.settings import registry
from rtbci.models.units.base import Decomposition
from rtbci.models.units.clustering import KohonenFuzzy
from rtbci.models.units.matching import TemplateMatching

DECOMPOSITIONS: dict[str, type[Decomposition]] = registry(KohonenFuzzy, TemplateMatching)
