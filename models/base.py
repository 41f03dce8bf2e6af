"""The frozen base of every object in a scenario, and the numbers that such objects hold."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from secondhand.support import limits
from secondhand.support.errors import InputError, suggestion


def number(value: object) -> float:
    """`value` as a finite float. Unlike pydantic's own rule, this refuses true and false."""
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            raise InputError(f"must be a number such as 1500 or 0.25, not {value!r:.60}") from None
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"must be a number, not {value!r:.60}")
    size: Any = abs(value)  # not yet a float: a whole number may be too large to become one
    if not size < math.inf:
        raise InputError(f"must be a finite number, not {value}")
    if size and not 1 / limits.MAGNITUDE <= size <= limits.MAGNITUDE:
        raise InputError(f"must be 0, or of a size from {1 / limits.MAGNITUDE:g} to {limits.MAGNITUDE:g}")
    return float(value)


def whole(value: object) -> int:
    found = number(value)
    if not found.is_integer():
        raise InputError(f"must be a whole number, not {found:g}")
    return int(found)


Number = Annotated[float, BeforeValidator(number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(number)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(number)]
Count = Annotated[int, Field(ge=0), BeforeValidator(whole)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class Model(BaseModel):
    """A table of a scenario file: frozen, and strict about its keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        # Runs first, so that a misspelt key is reported as such and not as the key it leaves missing.
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(f"unknown key; {suggestion(key, cls.model_fields)}", str(key))
        return data

    def as_table(self) -> dict[str, Any]:
        """The table as a file holds it, less the keys that were left to their default."""
        tags = [key for key in ("kind", "dist", "form", "rule") if key in type(self).model_fields]
        keys = tags + [key for key in type(self).model_fields if key in self.model_fields_set]
        return {key: plain(getattr(self, key)) for key in keys if getattr(self, key) is not None}


def from_table(data: object, tag: str, classes: Mapping[str, type[Model]]) -> Any:
    """Build whichever of `classes` the table's `tag` key names."""
    if isinstance(data, tuple(classes.values())):
        return data
    if not isinstance(data, Mapping):
        raise InputError(f'must be a table such as {{ {tag} = "{next(iter(classes))}", ... }}')
    if tag not in data:
        raise InputError(f"is missing; add it, with one of: {', '.join(classes)}", tag)
    if not isinstance(data[tag], str) or data[tag] not in classes:
        raise InputError(f"{data[tag]!r:.60} is unknown; {suggestion(data[tag], classes)}", tag)
    return classes[data[tag]].model_validate(data)


def plain(value: Any) -> Any:
    """`value` as the dictionaries, lists and numbers of a file."""
    if isinstance(value, Model):
        return value.as_table()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
