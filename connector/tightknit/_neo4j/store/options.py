"""The arguments of a write, checked before anything is sent."""

from dataclasses import dataclass

from tightknit._errors import InputError
from tightknit._neo4j.names import checked_name, is_ours
from tightknit._support import checks

DEFAULT_LABEL = "Community"
DEFAULT_RELATIONSHIP = "IN_COMMUNITY"
_LONGEST_NAME = 200


@dataclass(frozen=True, kw_only=True)
class WriteOptions:
    """The keyword arguments of `Database.write`, which explains them."""

    label: str = DEFAULT_LABEL
    relationship: str = DEFAULT_RELATIONSHIP
    on_missing: str = "fail"
    node_label: str | None = None
    key: str | None = None
    allow_incomplete: bool = False
    allow_empty: bool = False
    overwrite: bool = False
    atomic: bool = True
    dry_run: bool = False

    def __post_init__(self) -> None:
        checked_name("label", self.label)
        if is_ours(self.label) or self.label == "CommunitySet":
            raise InputError(
                f"label cannot be {self.label!r}: CommunitySet and labels that begin with Tightknit are reserved."
            )
        checked_name("relationship", self.relationship)
        checks.one_of("on_missing", self.on_missing, ("fail", "skip"))
        if (self.node_label is None) != (self.key is None):
            raise InputError("node_label and key go together, as in node_label='Protein', key='name'. Give both.")
        if self.key is not None:
            checked_name("node_label", self.node_label)
            checked_name("key", self.key)
        for flag in ("allow_incomplete", "allow_empty", "overwrite", "atomic", "dry_run"):
            checked_flag(flag, getattr(self, flag))


def checked_set_name(name: object) -> str:
    """Return `name` if a set may have it. It is indexed, and for values it names a property, so it cannot be long."""
    text = checked_name("name", name)
    if len(text) > _LONGEST_NAME or not text.strip():
        raise InputError(f"A set's name must have 1 to {_LONGEST_NAME} characters, not all blank; got {text[:40]!r}.")
    return text


def checked_flag(argument: str, value: object) -> None:
    """Refuse anything but a bool: the text 'false' would switch a safeguard off."""
    if not isinstance(value, bool):
        raise InputError(f"{argument} must be True or False, not {value!r}.")
