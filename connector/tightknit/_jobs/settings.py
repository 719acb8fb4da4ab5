"""Options as plain data, from a job file or a request. A mistake names a setting, and never repeats its value."""

import functools
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from tightknit._errors import InputError, keyword
from tightknit._pipeline.sources import ProjectionSource, QuerySource
from tightknit._support.messages import suggest
from tightknit._support.options import KINDS, Interface, Parameter, Parameters

Model = TypeVar("Model", bound="Table")

# Either kind of projection. Which one it is decides what is required.
PROJECTION = tuple(
    {each.name: each._replace(required=False) for each in ProjectionSource.parameters + QuerySource.parameters}.values()
)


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


def typed_settings(parameters: Parameters, interface: Interface, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values, if each is an option of this interface and has its type."""
    return validated(_model(parameters, interface), values).model_dump(exclude_unset=True)


def fields_for(parameters: Parameters, interface: Interface) -> dict[str, Any]:
    """Return the options as the fields of a Table."""
    return {each.name: _field(each) for each in parameters if each.is_in(interface)}


@functools.cache
def _model(parameters: Parameters, interface: Interface) -> type[Table]:
    return create_model("Settings", __base__=Table, **fields_for(parameters, interface))


def _field(parameter: Parameter) -> tuple[Any, Any]:
    data, takes, _ = KINDS[parameter.kind]
    if parameter.choices:
        data, takes = Literal[parameter.choices], f"one of {', '.join(map(repr, parameter.choices))}"
    return data, Field(... if parameter.required else None, description=takes)


def _sentence(model: type[Table], finding: Any) -> str:
    name, fields = str(finding["loc"][0]), model.model_fields
    if finding["type"] == "extra_forbidden":
        return f"There is no setting {name!r}.{suggest(name, fields)}"
    return (
        f"{keyword(name)} {'is required:' if finding['type'] == 'missing' else 'must be'} {fields[name].description}."
    )
