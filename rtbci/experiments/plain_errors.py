"""Saying what is wrong with a table of settings in a sentence, without the names of types."""

import difflib
import re
from typing import Any, TypeVar

import msgspec
from msgspec import inspect as kinds

from rtbci.core.errors import RtbciError, counted, listing
from rtbci.core.settings import Settings

_Settings = TypeVar("_Settings", bound=Settings)
_FAULT = re.compile(r"(.*?)(?: - at `\$((?:\.\w+|\[\d+\])*)`)?", re.DOTALL)
_KEY = re.compile(r"Object (contains unknown|missing required) field `(.*)`", re.DOTALL)
_LONGEST_VALUE = 40


def parse_plainly(table: dict[str, Any], kind: type[_Settings], whole: str) -> _Settings:
    """``whole`` names the table in messages."""
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        found = _FAULT.fullmatch(str(error))
        assert found is not None
        text = _sentence(found[1], found[2] or "", table, kinds.type_info(kind), whole)
        raise RtbciError(text[0].upper() + text[1:]) from None


def _sentence(fault: str, path: str, value: Any, wanted: Any, whole: str) -> str:
    names = [whole]
    for key, index in re.findall(r"\.(\w+)|\[(\d+)\]", path):
        wanted = _one_of(wanted, kinds.StructType if key else kinds.VarTupleType)
        if key:
            wanted = next(field.type for field in wanted.fields if field.name == key)
            names.append(key)
        else:
            wanted, number = wanted.item_type, int(index) + 1
            is_row = isinstance(wanted, kinds.StructType)
            names[-1] = (
                f"{names[-1].removesuffix('s')} {number}"
                if is_row
                else f"entry {number} of {names[-1]}"
            )
        value = value[key or int(index)]
    if found := _KEY.fullmatch(fault):
        if found[1].startswith("missing"):
            return f"{names[-1]} lacks the key {found[2]}."
        keys = [field.name for field in _one_of(wanted, kinds.StructType).fields]
        near = difflib.get_close_matches(found[2], keys, 1)
        remedy = f"Did you mean {near[0]}?" if near else f"Its keys are: {listing(keys)}."
        return f"{names[-1]} has the unknown key {found[2]!r}. {remedy}"
    return f"in {names[-2]}, {names[-1]} must be {_described(wanted)}, but it {_given(value)}."


def _one_of(wanted: Any, kind: type) -> Any:
    return next(each for each in getattr(wanted, "types", [wanted]) if isinstance(each, kind))


def _described(wanted: Any) -> str:
    match wanted:
        case kinds.UnionType():
            usable = [each for each in wanted.types if not isinstance(each, kinds.NoneType)]
            return ", or ".join(map(_described, usable))
        case kinds.IntType():
            return "a whole number" + _bounds(wanted.ge, wanted.lt - 1 if wanted.lt else wanted.le)
        case kinds.FloatType():
            return "a number" + _bounds(wanted.ge, wanted.le)
        case kinds.BoolType():
            return "true or false"
        case kinds.LiteralType():
            return f"one of {listing(wanted.values)}"
        case kinds.EnumType():
            return f"one of {listing(each.value for each in wanted.cls)}"
        case kinds.StrType(max_length=int(most)):
            return f"a text{_bounds(int(bool(wanted.pattern)), most)} characters long"
        case kinds.StrType():
            return "a text in quotes"
        case kinds.VarTupleType(min_length=int(fewest), max_length=int(most)):
            return f"a list of {fewest}{'' if fewest == most else f' to {most}'} entries"
        case kinds.VarTupleType(max_length=int(most)):
            return f"a list of up to {most} entries"
        case kinds.VarTupleType():
            return "a list in square brackets"
    return f"a table in braces, with keys such as {wanted.fields[0].name}"


def _bounds(low: float | None, high: float | None) -> str:
    if low is None:
        return ""
    return f" of at least {low:,.10g}" if high is None else f" from {low:,.10g} to {high:,.10g}"


def _given(value: object) -> str:
    if isinstance(value, list):
        return f"is a list of {len(value)}"
    if isinstance(value, dict):
        return "is a table"
    if isinstance(value, str) and len(value) > _LONGEST_VALUE:
        return f"has {counted(len(value), 'character')}"
    if isinstance(value, str):
        return f"is the text {value!r}" if value.strip() else "is empty"
    return f"is {str(value).lower()[:_LONGEST_VALUE]}"
