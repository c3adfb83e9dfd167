"""Typed, validated settings, with errors that name the key at fault."""

import difflib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    model_validator,
)

from spot_fetch.errors import InputError
from spot_fetch.files import read_yaml

_T = TypeVar("_T")
# A word that may be written in any letter case.
Folded = Annotated[_T, BeforeValidator(lambda v: v.strip().lower() if isinstance(v, str) else v)]


def suggest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str:
    """The remedy for a wrong word: the nearest valid one, or else all of them."""
    valid = sorted(choices)
    near = difflib.get_close_matches(word, valid, n=1, cutoff=cutoff)
    return f"did you mean '{near[0]}'?" if near else f"choose from: {', '.join(valid)}"


def checked_by(check: Callable[[Any], Any]) -> AfterValidator:
    """For a field whose check raises InputError, so that the refusal names its key too."""

    def checked(value: Any) -> Any:
        try:
            return check(value)
        except InputError as error:
            raise ValueError(str(error)) from error

    return AfterValidator(checked)


class Settings(BaseModel):
    """Immutable values. Keys match in any letter case; unknown keys and NaN are refused.

    A name may be a number, and a heading with nothing under it is an empty list or section.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        folded = {str(key).strip().lower(): value for key, value in data.items()}
        for key in folded:
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'; {suggest(key, cls.model_fields)}")
            if folded[key] is None:
                default = cls.model_fields[key].get_default(call_default_factory=True)
                if isinstance(default, Settings) or default in ([], (), {}, ""):
                    folded[key] = default
        return folded


S = TypeVar("S", bound=BaseModel)


def validate(kind: type[S], data: Any, source: str) -> S:
    """Build `kind` from plain data, or raise InputError naming `source` and the key."""
    if isinstance(data, dict) and str(data.get("version")).isdecimal():  # it may be in quotes
        data = data | {"version": int(str(data["version"])[:9])}
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in first["loc"])
        cause = first["msg"].removeprefix("Value error, ")
        if first["type"] not in ("value_error", "missing"):
            cause += f", not {repr(first['input'])[:40]}"
        raise InputError(": ".join(filter(None, [source, key.lstrip("."), cause]))) from error


def load(kind: type[S], path: Path) -> S:
    """Read and validate a YAML file."""
    return validate(kind, read_yaml(path), str(path))
