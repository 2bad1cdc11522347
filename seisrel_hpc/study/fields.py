"""Validators for a job's values. Each message completes the sentence "key = value ..."."""

import json
from difflib import get_close_matches
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator


class KeyProblem(ValueError):
    """A fault that a table finds in one of its keys. The message follows the key's full name."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            raise ValueError(f"must be a table with the keys {', '.join(cls.model_fields)}")
        for key in values:
            if key not in cls.model_fields:
                near = get_close_matches(key.lower(), cls.model_fields, n=1, cutoff=0.5)
                hint = f"did you mean {near[0]}?" if near else f"use {', '.join(cls.model_fields)}"
                raise KeyProblem(key, f"is not a known key; {hint}")
        return values


def refuse_changed(table: Table, keys: tuple[str, ...], reason: str, prefix: str = "") -> None:
    """For keys that would have no effect. A stored job spells out every default."""
    for key in keys:
        if getattr(table, key) != type(table).model_fields[key].default:
            raise KeyProblem(prefix + key, f"has no effect {reason}; remove it")


def shown(value: Any) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 80 else text[:77] + "..."


def number(meaning: str, low: float, high: float) -> BeforeValidator:
    """The range also catches a value in the wrong unit, such as tonnes or MPa."""

    def check(value: Any) -> Any:
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not low <= value <= high
        ):
            bare = ", with no quotes or unit" if isinstance(value, str) else ""
            raise ValueError(f"must be {meaning}, from {low:g} to {high:g}{bare}")
        return value

    return BeforeValidator(check)


def whole(low: int, high: int) -> BeforeValidator:
    def check(value: Any) -> Any:
        if type(value) not in (int, float) or not low <= value <= high or value != int(value):
            raise ValueError(f"must be a whole number from {low} to {high}")
        return int(value)

    return BeforeValidator(check)


def one_of(*choices: str) -> BeforeValidator:
    def check(value: Any) -> str:
        for choice in choices:
            if isinstance(value, str) and value.strip().lower() == choice.lower():
                return choice
        raise ValueError(f"must be one of {', '.join(choices)}")

    return BeforeValidator(check)


def of_type(kind: type, meaning: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, kind):
            raise ValueError(f"must be {meaning}")
        return value

    return BeforeValidator(check)


def several(fewest: int, most: int, rising: bool = False) -> BeforeValidator:
    """A list. Where one item is enough, it may stand without brackets."""

    def check(value: Any) -> Any:
        items = value if isinstance(value, list | tuple) else [value]
        if not fewest <= len(items) <= most:
            count = str(most) if fewest == most else f"{fewest} to {most}"
            raise ValueError(f"must be a list of {count} values")
        numeric = all(isinstance(item, int | float) for item in items)
        if rising and numeric and any(a >= b for a, b in pairwise(items)):
            raise ValueError("must be in rising order, with no value twice")
        return items

    return BeforeValidator(check)


Flag = Annotated[bool, of_type(bool, "true or false")]
Text = Annotated[str, of_type(str, "text in quotes")]
Years = Annotated[float, number("a time in years", 1, 1e5)]
