"""The flags that write a result back to Neo4j."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from tightknit._cli import terminal
from tightknit._cli.flags import flag_for, speaking_of_flags
from tightknit._cli.groups import OptionGroup
from tightknit._cli.options import GraphOptions, given, option
from tightknit._errors import InputError

if TYPE_CHECKING:
    from tightknit._neo4j.database import Database

_WRITING = "Writing to Neo4j"
# Keywords of `Database.write` whose own names are taken by, or too like, the flags that choose the graph.
_RENAMED = {"write": "name", "write_label": "label", "write_relationship": "relationship", "node_key": "key"}
_FLAGS = {keyword: flag_for(field) for field, keyword in _RENAMED.items()}


class WriteFlags(OptionGroup):
    """The arguments of `Database.write`."""

    write: Annotated[str | None, option(_WRITING, "NAME", "Store the result as this set, in place of its last.")] = None
    write_label: Annotated[str | None, option(_WRITING, "LABEL", "The communities' label. Default: Community.")] = None
    write_relationship: Annotated[
        str | None, option(_WRITING, "TYPE", "The memberships' type. Default: IN_COMMUNITY.")
    ] = None
    node_label: Annotated[
        str | None, option(_WRITING, "LABEL", "With --edges: the label under which Neo4j has the files' nodes.")
    ] = None
    node_key: Annotated[
        str | None, option(_WRITING, "PROPERTY", "With --edges: the property that holds their ids.")
    ] = None
    on_missing: Annotated[
        Literal["fail", "skip"] | None, option(_WRITING, None, "What to do if a member has gone. Default: fail.")
    ] = None
    allow_incomplete: Annotated[
        bool | None, option(_WRITING, None, "Let a result that was cut short replace a set.", "--allow-incomplete")
    ] = None
    allow_empty: Annotated[
        bool | None, option(_WRITING, None, "Let an empty result replace a set.", "--allow-empty")
    ] = None
    overwrite: Annotated[
        bool | None, option(_WRITING, None, "Overwrite a property that Tightknit did not create.", "--overwrite")
    ] = None
    atomic: Annotated[
        bool | None,
        option(_WRITING, None, "Switch over in one transaction (the default), or in batches.", "--atomic/--no-atomic"),
    ] = None
    dry_run: Annotated[
        bool | None,
        option(_WRITING, None, "Say what would be added, kept and removed, and write nothing.", "--dry-run"),
    ] = None

    def check(self, source: GraphOptions) -> None:
        """Refuse now what the write would refuse after a long search."""
        from tightknit._neo4j.store.options import WriteOptions, checked_set_name

        if self.write is None:
            for name in given(self):
                raise InputError(f"{flag_for(name)} needs --write NAME.")
            return
        if source.edges is not None and None in (self.node_label, self.node_key):
            raise InputError(
                "To write what was found in files, say how to find their nodes in Neo4j,"
                " as in --node-label Protein --node-key name."
            )
        if (self.node_label is None) != (self.node_key is None):
            raise InputError("--node-label and --node-key go together. Give both.")
        keywords = self._keywords()
        with speaking_of_flags(_FLAGS):
            checked_set_name(keywords.pop("name"))
            WriteOptions(**keywords)

    def store(self, db: "Database", result: Any) -> None:
        """Write the result, and say what changed."""
        with speaking_of_flags(_FLAGS):
            terminal.note(db.write(result, **self._keywords()))

    def _keywords(self) -> dict[str, Any]:
        return {_RENAMED.get(name, name): value for name, value in given(self).items()}
