"""Converts between records and plain data: the dictionaries, lists, numbers and strings of JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any, TypeVar

import msgspec

_Record = TypeVar("_Record")


def from_plain(data: object, kind: type[_Record]) -> _Record:
    """Checks each field by its type, and ignores unknown keys. A `ValueError` names the first wrong field."""
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as problem:
        raise ValueError(str(problem).replace("`$.", "`")) from None


def to_plain(value: object) -> Any:
    """Returns a copy that shares no list or dictionary with `value`. A field that is `UNSET` is left out."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, msgspec.Struct):
        pairs = zip(value.__struct_encode_fields__, msgspec.structs.astuple(value), strict=True)
        return {key: to_plain(item) for key, item in pairs if item is not msgspec.UNSET}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    return to_plain(vars(value)) if is_dataclass(value) else value


def with_unknown_keys(known: Any, stored: Any) -> Any:
    """Returns plain data with a copy of the keys, at any depth, that only `stored` has.

    A key that is newer than `stored` is not made up: it is left out while it is empty.
    """
    if isinstance(known, dict) and isinstance(stored, dict):
        merged = {
            key: with_unknown_keys(value, stored.get(key))
            for key, value in known.items()
            if value or key in stored
        }
        return merged | {key: to_plain(value) for key, value in stored.items() if key not in known}
    if isinstance(known, list) and isinstance(stored, list) and len(known) == len(stored):
        return list(map(with_unknown_keys, known, stored))
    return known
