"""Pydantic's findings as sentences. They name a field and never repeat its value, which may be a secret."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from tightknit._errors import InputError
from tightknit._support.messages import suggest

Model = TypeVar("Model", bound="Table")


class Table(BaseModel):
    """Named values in which nothing is guessed: no unknown name, and no text for a number or a flag."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


def validated(model: type[Model], values: Mapping[str, Any]) -> Model:
    """Return the model, or raise one error that lists every mistake. A field's description says what it takes."""
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        sentences = dict.fromkeys(_sentence(model, finding) for finding in error.errors())
        raise InputError(" ".join(sentences)) from None


def _sentence(model: type[Table], finding: Any) -> str:
    name, fields = str(finding["loc"][0]), model.model_fields
    if finding["type"] == "extra_forbidden":
        return f"There is no setting {name!r}.{suggest(name, fields)}"
    if finding["type"] == "missing":
        return f"{name} is required: {fields[name].description}."
    return f"{name} must be {fields[name].description}."
