"""One person's needle sites, with every change open to undoing."""

from collections.abc import Iterable
from dataclasses import dataclass

from rtbci.core.decision import Decision
from rtbci.gui.needle.corrections import Corrections


@dataclass(frozen=True)
class Site:
    """A decision that stands for one place of the needle.

    Attributes:
        start_s, end_s: When the needle lay there, as far as is known, on the source's clock.
        is_known_muscle: Whether it is in the muscle that the model was trained on.
    """

    title: str
    source: str
    start_s: float
    end_s: float
    is_known_muscle: bool
    decision: Decision
    corrections: Corrections

    @property
    def corrected(self) -> Decision:
        return self.corrections.applied_to(self.decision)


class SiteList:
    def __init__(self) -> None:
        self.sites: tuple[Site, ...] = ()
        self._earlier: list[tuple[Site, ...]] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def place_of(self, site: Site) -> int | None:
        """Find the site that was taken from the same stretch of signal."""
        for place, listed in enumerate(self.sites):
            overlaps = listed.start_s <= site.end_s and site.start_s <= listed.end_s
            if listed.source == site.source and overlaps:
                return place
        return None

    def add(self, site: Site) -> None:
        """A site that is listed already is replaced, so that it never counts twice."""
        if (place := self.place_of(site)) is None:
            self.set([*self.sites, site])
        else:
            self.replace(place, site)

    def replace(self, place: int, site: Site) -> None:
        self.set([*self.sites[:place], site, *self.sites[place + 1 :]])

    def remove(self, place: int) -> None:
        self.set([*self.sites[:place], *self.sites[place + 1 :]])

    def set(self, sites: Iterable[Site]) -> None:
        self._earlier.append(self.sites)
        self.sites = tuple(sites)

    def undo(self) -> None:
        self.sites = self._earlier.pop()
