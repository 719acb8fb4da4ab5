"""The options of a write."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Required, TypedDict

from tightknit._errors import InputError, keyword, offer
from tightknit._support import checks
from tightknit._support.options import Option, checked, parameters_of

DEFAULT_LABEL = "Community"
DEFAULT_RELATIONSHIP = "IN_COMMUNITY"
_LONGEST_NAME = 200


def is_ours(label: str) -> bool:
    """Tell whether a label marks nodes that Tightknit made, or requests to it."""
    return label.startswith("Tightknit")


def checked_set_name(argument: str, name: object) -> str:
    """The name is indexed, and for values it names a property, so it cannot be long."""
    text = checks.name(argument, name)
    if len(text) > _LONGEST_NAME or not text.strip():
        raise InputError(f"A set's name must have 1 to {_LONGEST_NAME} characters, not all blank; got {text[:40]!r}.")
    return text


def _checked_label(argument: str, value: object) -> str:
    if is_ours(label := checks.name(argument, value)) or label == "CommunitySet":
        raise InputError(
            f"{keyword(argument)} cannot be {label!r}: CommunitySet and labels that begin with Tightknit are reserved."
        )
    return label


def _key_goes_with_label(options: Mapping[str, Any]) -> None:
    if (options["node_label"] is None) != (options["key"] is None):
        raise InputError(
            f"{keyword('node_label')} and {keyword('write.key')} go together, as in {keyword('node_label', 'Protein')},"
            f" {keyword('write.key', 'name')}. Give both."
        )


SetName = Annotated[
    str,
    Option(
        "The set's name.",
        kind="name",
        check=checked_set_name,
        flag="write",
        command_help="Store the result as this set, in place of its last.",
    ),
]


class WriteOptions(TypedDict, total=False):
    """The keywords of `Database.write`."""

    label: Annotated[
        str,
        Option(
            "The communities' label.",
            kind="name",
            default=DEFAULT_LABEL,
            check=_checked_label,
            flag="write_label",
            metavar="LABEL",
        ),
    ]
    relationship: Annotated[
        str,
        Option(
            "The memberships' type. For edge values, the type to write on instead of the projected ones.",
            kind="name",
            default=DEFAULT_RELATIONSHIP,
            flag="write_relationship",
            metavar="TYPE",
        ),
    ]
    on_missing: Annotated[
        Literal["fail", "skip", "trim"],
        Option(
            "What to do if a member has gone or changed its key: fail, skip its communities or values, or trim it from"
            " its communities and score what remains.",
            default="fail",
        ),
    ]
    node_property: Annotated[
        str | None,
        Option(
            "Also give each member this property: the number of its best-ranked community.",
            kind="name",
            metavar="PROPERTY",
        ),
    ]
    max_written: Annotated[int | None, Option("Refuse to write more memberships and values than this.", least=1)]
    node_label: Annotated[
        str | None,
        Option(
            "For a graph that was not projected from this database, the label of its nodes here.",
            kind="name",
            not_in=("job", "request"),
            metavar="LABEL",
        ),
    ]
    key: Annotated[
        str | None,
        Option(
            "With `node_label`, the property that holds their ids.",
            kind="name",
            rule=_key_goes_with_label,
            not_in=("job", "request"),
            keyword="write.key",
            flag="node_key",
            metavar="PROPERTY",
        ),
    ]
    allow_incomplete: Annotated[bool, Option("Let a result that was cut short replace a set.", default=False)]
    allow_empty: Annotated[bool, Option("Let an empty result replace a set that is not empty.", default=False)]
    overwrite: Annotated[
        bool,
        Option(
            "Take over a property that this set did not create, on all nodes of these labels or all relationships of"
            " these types.",
            default=False,
            privilege="overwrite a property that Tightknit did not create",
        ),
    ]
    atomic: Annotated[
        bool,
        Option(
            "Switch over in one transaction. Without it the switch goes in batches, for a set too large for the"
            " server's heap; meanwhile, or after a crash, readers see a mix of old and new, and the set's complete is"
            " false.",
            default=True,
            privilege="switch a set over in batches",
        ),
    ]
    dry_run: Annotated[
        bool, Option("Say what would be added, kept and removed, and write nothing.", default=False, not_in=("job",))
    ]


class Write(WriteOptions, total=False):
    """All the arguments of `Database.write` but the result."""

    name: Required[SetName]


def offer_overwrite(purpose: str = "") -> str:
    """Return the end of a sentence of advice, for the interfaces that may overwrite."""
    return offer(f", or pass {keyword('overwrite', True)}{purpose}")


def write_options(**given: Any) -> WriteOptions:
    """Return every option of a write, with defaults for those that are not given."""
    return checked(parameters_of(WriteOptions), given)
