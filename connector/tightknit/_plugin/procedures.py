"""The procedures `tightknit.*`, declared from the catalogue, and their declarations as Java."""

import functools
import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from pydantic.alias_generators import to_camel

import tightknit
from tightknit._catalog import ALGORITHMS, describe
from tightknit._jobs.request_format import setting_names
from tightknit._neo4j.store.writing import WriteReport
from tightknit._pipeline.job import WRITE, refinements_of
from tightknit._plugin.rows import Columns, columns_of, shape_of
from tightknit._report.facts import Facts

# A wheel has the bridge's sources inside this package, and a clone has them at its top.
_PACKED = Path(__file__).with_name("java")
BRIDGE = _PACKED if _PACKED.is_dir() else Path(__file__).parents[3] / "plugin" / "tightknit"

_MAP, _LIST = "Map<String, Object>", "List<Object>"
_ARGUMENTS = {
    "graph": f'@Name("graph") {_MAP} graph',
    "settings": f'@Name(value = "settings", defaultValue = "{{}}") {_MAP} settings',
    "name": '@Name("name") String name',
}
_SET = {
    **{"name": "String", "kind": "String", "algorithm": "String", "communityCount": "Long", "valueCount": "Long"},
    **{"complete": "Boolean", "writtenAt": "Object", "parameters": _MAP, "formatVersion": "Long"},
    **{"lastStatus": "String", "lastError": "String"},
}
_CLASS = """package tightknit;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.neo4j.graphdb.Node;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;

public class Procedures extends Bridge {{{}}}
"""
_METHOD = """
    public record Row{number}({fields}) {{}}

    @Warm(Start.WITH_SERVER)
    @Procedure(name = "tightknit.{name}", mode = Mode.{mode})
    @Description({description})
    public Stream<Row{number}> procedure{number}({parameters}) {{
        return call("{name}", Arrays.asList({arguments}), row -> new Row{number}({cells}));
    }}
"""


class Procedure(NamedTuple):
    action: str  # the function of calls.py that serves it
    algorithm: str | None
    arguments: tuple[str, ...]
    columns: Columns
    description: str

    @property
    def mode(self) -> str:
        """A first write creates a constraint, which WRITE would not allow. The user's own rights still apply."""
        return "SCHEMA" if self.action in ("write", "drop") else "READ"


@functools.cache
def procedures() -> dict[str, Procedure]:
    """Return every procedure that the engine serves, by its name after `tightknit.`."""
    report = {**columns_of(WriteReport), "warnings": _LIST}
    facts = {**columns_of(Facts), "suggestions": _LIST, "hints": _LIST}
    both = ("graph", "settings")
    found = {
        "inspect": Procedure("inspect", None, both, facts, "Describes a graph, and suggests what to try on it."),
        "sets": Procedure("sets", None, (), _SET, "Lists the stored sets."),
        "drop": Procedure("drop", None, ("name",), report, "Removes a set that a call or a request wrote."),
        "version": Procedure("version", None, (), {"version": "String"}, "The version of Tightknit's engine."),
    }
    for name, summary in ALGORITHMS.items():
        algorithm = describe(name)
        own = (*algorithm.parameters, *refinements_of(algorithm))
        for action, columns, does, settings in (
            ("stream", shape_of(algorithm.returns).columns, "Returns the result as rows", own),
            ("write", report | {"complete": "Boolean"}, "Stores the result as a set", (*own, *WRITE)),
        ):
            description = f"{summary} {does}. Settings: {', '.join(setting_names(settings))}."
            found[f"{to_camel(name)}.{action}"] = Procedure(action, name, both, columns, description)
    return found


def java_sources() -> dict[str, str]:
    """Return the bridge's files and the declarations, by file name."""
    sources = {path.name: path.read_text(encoding="utf-8") for path in sorted(BRIDGE.glob("*.java"))}
    methods = (_method(number, *each) for number, each in enumerate(procedures().items()))
    return sources | {"Procedures.java": _CLASS.format("".join(methods))}


def version() -> str:
    """Return what a jar and its engine must agree on: the release, and a digest of all that the jar is built from."""
    return f"{tightknit.__version__}+{hashlib.sha256(repr(java_sources()).encode()).hexdigest()[:8]}"


def _method(number: int, name: str, procedure: Procedure) -> str:
    readers = {"Node": "node", "List<Node>": "nodes"}
    types = procedure.columns.values()
    return _METHOD.format(
        number=number,
        name=name,
        mode=procedure.mode,
        description=json.dumps(procedure.description),
        fields=", ".join(f"{kind} {column}" for column, kind in procedure.columns.items()),
        parameters=", ".join(_ARGUMENTS[each] for each in procedure.arguments),
        arguments=", ".join(procedure.arguments),
        cells=", ".join(f"{readers.get(kind, 'Wire.as')}(row.get({at}))" for at, kind in enumerate(types)),
    )
