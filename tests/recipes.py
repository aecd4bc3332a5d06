"""The built-in recipes that the shared tests of training apply to.

ssvep and p300 need events of their own kind, so their own tests look for leaks.
"""

from rtbci.models.catalogue import builtin_recipes, load_recipe
from rtbci.models.untrained import can_be_trained

TRAINABLE = [
    name
    for name in builtin_recipes()
    if can_be_trained(load_recipe(name)) and name not in ("ssvep", "p300")
]
