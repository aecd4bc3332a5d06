"""What a channel's label means."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

ALTERNATIVE = "|"  # "FC3-CP3|C3" asks for the first of these that a source can give

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_LONGEST = 80  # characters; a longer label is prose

# A prime or a star marks another place than the site's own, so it stays in its word.
_WORD = re.compile(r"(?:[^\W_]|[+*'\u2032])+")

# These match a word of a label, in lower case.
_SITE = re.compile(r"(?:fp|af|fc|ft|cp|tp|po|[fctpoi])(?:z|[1-9]|10)")
_REFERENCE = re.compile(
    r"ref.*|[lr]e|ler|cle|a[arv]|av[egr]|average|car|com|cms|gnd|org|g[12]|cs2|nose|nz"
    r"|([am])(?:[12]|12|1\+?\1?2)"
)
_FILLER = re.compile(r"(?:eeg|exg|ch|chan|channel)\d*|pol|raw|[uμ]v")
_JOINED = re.compile(rf"(?:eeg)?({_SITE.pattern})([am][12]|ref|le|avg)?")
_OTHER_SIGNAL = re.compile(r"e[mock]g|pow|alpha|beta|gamma|delta|theta")
_ZERO_FOR_O = re.compile(r"(?<![^\W_])(?:0[12z]|p0[3478z])(?![^\W_])")

# These match a label in lower case, with only its letters and digits.
_CLOCK = re.compile(
    r"(or|original|raw|(raw)?(pc|device)|lsl|unix|utc|host|local|sys(tem)?|elapsed|sample|epoch)?"
    r"(time(stamps?)?|clock|tstamp)(formatted|unix|utc|[mnu]?s(ec)?|(milli|micro)?seconds|\d+hz)?"
    r"|date(time)?|(t|ts|unix|epoch|elapsed)([mnu]s|sec)|millis|micros|seconds"
)
_COUNTER = re.compile(
    r"(samples?|packet|package|pkt|frame|seq(uence)?)?(counter|count|cnt|ctr|index|idx)"
    r"|(sample|packet|package|pkt|frame|n?seq(uence)?)(number|num|no|nr|id)?"
)
_TRIGGER = re.compile(
    r"(hardware)?markers?(channel|hardware|valueint|\d+)?|status|trig(gers?)?\d*|trg|sti(m|\d+)"
    r"|events?|annotations?|elements|mrk|evt|(event|trigger|marker|stim)(code|value)"
)
_HOUSEKEEPING = re.compile(
    r"interpolated?|rawcq|(cq|eq|hsi|battery|validation|impedance|fw).*|.*quality.*|headbandon"
    r"|sync|notused|marker(index|type|duration)|v?batt?(level|lvl|pct|percent|v|mv|volt(age)?)?"
    r"|rssi|[agm][xyz]|q[wxyz]|[xyz]dir|roll|pitch|yaw"
)
# A motion sensor's name often stands among other words, as in "Sensor 3: ACC.X 3".
_MOTION = re.compile(
    r"(?<![a-z])(?:(?:[xyz]|lin(?:ear)?)?(?:acc(?:el(?:erometer|eration)?)?|gyr(?:o(?:scope)?)?)"
    r"|magnetometer|quat(?:ernion)?|mag(?=[\W_]?[xyz])|imu)[wxyz]?(?![a-z])"
)


class Derivation(NamedTuple):
    """An electrode and what it is measured against, in one spelling."""

    electrode: str
    reference: str = ""

    @property
    def is_referential(self) -> bool:
        """Tell whether this is an electrode's own signal, not a bipolar pair."""
        return not self.reference or _REFERENCE.fullmatch(self.reference) is not None


class _Words(NamedTuple):
    """A label around its first scalp site, without words such as ``EEG`` that say nothing."""

    before: str
    site: str
    after: str


def label_identity(label: str) -> Derivation:
    """Two labels name one channel if this is the same, as for ``EEG T3-Ref`` and ``t7-ref``."""
    text = re.sub(r"^eeg[\s._:-]+(?=[a-z])", "", label.casefold().strip(" \t\0"))
    electrode, _, reference = (part.strip(" .") for part in text.partition("-"))
    return Derivation(_OLD_NAMES.get(electrode, electrode), _OLD_NAMES.get(reference, reference))


def parse_label(label: str) -> Derivation:
    """Read labels such as ``EEG Fp1-Ref``, ``Fc3.``, ``RAW_TP9``, ``C3:A2`` or ``FP1-F7``."""
    if (words := _words(label)) and not words.before:
        derivation = Derivation(words.site, words.after)
        if derivation.is_referential or _SITE.fullmatch(words.after):
            return derivation
    return label_identity(label)


def parse_together(labels: Sequence[str]) -> list[Derivation]:
    """Read a source's labels with what they show of each other.

    What most scalp channels have before their site is a vendor's prefix. What most have after it
    is a suffix or their common reference, even if that is a site itself. Among sites, and with no
    ``03`` to continue the count, ``01`` is O1.
    """
    texts = [label.casefold() for label in labels]
    is_counting = any(re.search(r"(?<![^\W_])0[3-9]\b", text) for text in texts)
    if sum(bool(_words(text)) for text in texts) > 1 and not is_counting:
        texts = [_ZERO_FOR_O.sub(lambda word: word[0].replace("0", "o"), text) for text in texts]
    found = [None if is_bookkeeping(text) else _words(text) for text in texts]
    prefix = _shared([words.before for words in found if words])
    suffix = _shared([words.after for words in found if words])

    def derivation(text: str, words: _Words | None) -> Derivation:
        if not words or words.before not in ("", prefix):
            return parse_label(text)
        is_shared = suffix and words.after == suffix
        return Derivation(words.site, f"ref {suffix}" if is_shared else words.after)

    return list(map(derivation, texts, found))


def is_clock(label: str) -> bool:
    # In capitals, these are more likely muscles.
    return label in ("t", "ts") or _CLOCK.fullmatch(_bare(label)) is not None


def is_counter(label: str) -> bool:
    return _COUNTER.fullmatch(_bare(label)) is not None


def is_trigger(label: str) -> bool:
    return _TRIGGER.fullmatch(_bare(label)) is not None


def is_bookkeeping(label: str) -> bool:
    """Tell whether a channel is no body signal, though senders often type it as EEG."""
    if any(kind.fullmatch(_bare(label)) for kind in (_COUNTER, _TRIGGER, _HOUSEKEEPING)):
        return True
    text = re.sub(r"^eeg[\s._:-]", "", label.casefold())
    return is_clock(label) or bool(_MOTION.search(text) and not re.search("e[emx]g", text))


def _bare(label: str) -> str:
    return re.sub(r"^eeg[\s._:-]|[\W_]", "", label.casefold())


def _words(label: str) -> _Words | None:
    text = label.casefold()
    if len(text) > _LONGEST or _OTHER_SIGNAL.search(text):
        return None
    words = [word for word in _WORD.findall(text) if not _FILLER.fullmatch(word)]
    for place, word in enumerate(words):
        if match := _JOINED.fullmatch(word):
            site, *after = (
                _OLD_NAMES.get(each, each)
                for each in (*match.groups(), *words[place + 1 :])
                if each
            )
            # MNE numbers repeated labels, as in T8-P8-1, and ActiView starts with the box's number.
            if len(after) == 2 and after[1].isdigit():
                after.pop()
            before = [each for each in words[:place] if not each.isdigit()]
            if "-" in text and any(each.isdigit() and each[0] == "0" for each in words[:place]):
                before = words[:place]  # 01-P3 is a pair
            return _Words(" ".join(before), site, "".join(after))
    return None


def _shared(texts: Sequence[str]) -> str:
    """Return what two or more, and over half, have in common."""
    text, count = next(iter(Counter(texts).most_common(1)), ("", 0))
    return text if count > max(1, len(texts) / 2) else ""
