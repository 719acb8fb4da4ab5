"""An edge file and a node file as the arguments of `Database.load`."""

from typing import Any

import pandas as pd

from tightknit._errors import InputError
from tightknit._files.spaces import clashing_ids
from tightknit._files.table import Table

DEFAULT_LABEL, DEFAULT_TYPE = "Node", "LINKED"


def load_arguments(
    edges: Table, nodes: Table | None, *, label: str | None, relationship: str | None, key: str | None, as_labels: bool
) -> dict[str, Any]:
    """Fill in what the user left open. `as_labels` makes Neo4j labels of the labels column, as `:LABEL` does.

    Otherwise that column becomes a property: as labels beside a shared one, it would be tested for significance
    together with the shared one.
    """
    if clashes := clashing_ids(edges, nodes):
        raise InputError(
            f"The id {min(clashes)!r} is used in two id spaces, but load tells nodes apart by one key. Make the ids"
            " distinct, or use neo4j-admin import."
        )
    if relationship is None and ("type" not in edges.roles or edges.column("type").isna().any()):
        relationship = DEFAULT_TYPE
    arguments: dict[str, Any] = {role: edges.roles.get(role) for role in ("source", "target", "type")}
    arguments |= {"edges": edges.frame, "relationship": relationship}
    if nodes is None:
        return arguments | {"label": label or _shared_space(edges) or DEFAULT_LABEL, "key": key or "id"}
    labels = nodes.roles.get("labels")
    if labels and not (as_labels or nodes.fields["labels"].kind == "label"):
        nodes.frame[labels], labels = _as_property(nodes.column("labels")), None
    if label is None and not (labels and _all_are_labelled(edges, nodes)):
        label = _shared_space(edges, nodes) or DEFAULT_LABEL
    return arguments | {"nodes": nodes.frame, "label": label, "labels": labels, "key": nodes.roles["id"]}


def _shared_space(*tables: Table) -> str | None:
    spaces = {space for table in tables for space in table.id_spaces.values()}
    return spaces.pop() if len(spaces) == 1 else None


def _all_are_labelled(edges: Table, nodes: Table) -> bool:
    listed = all(edges.column(end).isin(nodes.column("id")).all() for end in ("source", "target"))
    return listed and all(each is not None and each != [] for each in nodes.column("labels").tolist())


def _as_property(labels: pd.Series) -> pd.Series:
    """Keep lists only if some node has several labels."""
    values = labels.tolist()
    if not all(isinstance(each, list) and len(each) < 2 for each in values):
        return labels
    return pd.Series([each[0] if each else None for each in values], labels.index, dtype=object)
