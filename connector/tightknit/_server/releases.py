"""The Neo4j releases that can be started, and the settings that each one needs."""

from collections.abc import Mapping
from typing import NamedTuple

from tightknit._errors import InputError


class Release(NamedTuple):
    """One release of Neo4j Community. Its jars are listed in `pins/<version>.txt`."""

    version: str
    main_class: str
    settings: Mapping[str, str]


_QUIET = {
    "dbms.usage_report.enabled": "false",
    "server.bolt.telemetry.enabled": "false",
    "client.allow_telemetry": "false",
    "db.tx_log.preallocate": "false",
}

LONG_TERM = Release("5.26.30", "org.neo4j.server.CommunityEntryPoint", _QUIET)
CURRENT = Release(
    "2026.08.1",
    "org.neo4j.server.Neo4jCommunity",
    {
        **_QUIET,
        "db.query.default_language": "CYPHER_25",
        "server.fleet_discovery.enabled": "false",  # Otherwise it broadcasts to the local network.
        "dbms.fleet_manager.enabled": "false",
    },
)
RELEASES = (LONG_TERM, CURRENT)


def find_release(version: str | None) -> Release:
    """Return the release named in full or without its patch number; by default, the long-term one."""
    for release in RELEASES:
        if not version or version in (release.version, release.version.rpartition(".")[0]):
            return release
    known = " and ".join(release.version for release in RELEASES)
    raise InputError(f"Tightknit can start Neo4j {known}, not {version!r}.")
