"""A property cannot hold a map, so maps are stored as JSON text."""

import json
import math
from collections.abc import Iterable, Mapping

import numpy as np


def to_json(value: object) -> str:
    """Return a map as Neo4j can store it: strict JSON, with text for whatever JSON has no form for."""
    return json.dumps(_plain(value), ensure_ascii=False)


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, Iterable):
        return [_plain(each) for each in value]
    return str(value)
