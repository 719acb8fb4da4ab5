"""Where to connect and as whom: from arguments, an env file and the environment, in that order."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from dotenv import dotenv_values

from tightknit._errors import InputError

_SCHEMES = [base + security for base in ("neo4j", "bolt") for security in ("", "+s", "+ssc")]


@dataclass(frozen=True)
class Settings:
    """What a driver needs."""

    uri: str
    auth: Any = field(repr=False)
    database: str | None


def find_settings(
    uri: str | None, auth: Any, database: str | None, env_file: str | os.PathLike[str] | None
) -> Settings:
    """Fill in what the arguments leave out.

    Once an address and a password are known, the environment is not read: it may describe another server, whose
    database name must not be mixed in.
    """
    values: dict[str, str] = {}
    if env_file is not None:
        values = {name: value for name, value in _read_env_file(env_file).items() if value}
    if not ((uri or "NEO4J_URI" in values) and (auth is not None or "NEO4J_PASSWORD" in values)):
        values = {name: value for name, value in os.environ.items() if value} | values
    if not (uri := uri or values.get("NEO4J_URI")):
        where = f"{env_file} has no NEO4J_URI, nor has the environment" if env_file else "NEO4J_URI is not set"
        raise InputError(
            f"No Neo4j to connect to: {where}. Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD,"
            " or start a local server with: tightknit server start"
        )
    if auth is None and "NEO4J_PASSWORD" in values:
        auth = (values.get("NEO4J_USERNAME") or values.get("NEO4J_USER") or "neo4j", values["NEO4J_PASSWORD"])
    return Settings(_checked_uri(uri), _checked_auth(auth), database or values.get("NEO4J_DATABASE"))


def _read_env_file(path: str | os.PathLike[str]) -> dict[str, str | None]:
    try:
        with Path(path).open("rb") as file:
            encoding = "utf-16" if file.read(2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        with Path(path).open(encoding=encoding) as text:
            return dotenv_values(stream=text, interpolate=False)  # a password may contain ${...}
    except OSError as error:
        raise InputError(f"Cannot read the env file {path}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"The env file {path} is not UTF-8 text with lines such as NEO4J_URI=...") from None


def _checked_uri(uri: object) -> str:
    """Check the address without repeating it, as a mistaken one may hold a password."""
    if not isinstance(uri, str):
        raise InputError(f"connect takes an address or a neo4j.Driver, not a {type(uri).__name__}.")
    if "@" in uri:
        raise InputError("The address must not hold a user name or password. Use NEO4J_USERNAME and NEO4J_PASSWORD.")
    try:
        parts = urlsplit(uri.strip())
        if parts.scheme in _SCHEMES and parts.hostname and parts.port != 0:
            return uri.strip()
    except ValueError:
        pass
    raise InputError(
        f"The address (NEO4J_URI) must look like neo4j://host:7687, with one of the schemes {', '.join(_SCHEMES)}."
    )


def _checked_auth(auth: Any) -> Any:
    if isinstance(auth, list | tuple) and len(auth) in (2, 3) and all(isinstance(part, str) for part in auth):
        return tuple(auth)
    if isinstance(auth, str | bytes | list | tuple | dict):
        raise InputError("auth must be a pair of strings, (user, password), or a neo4j.Auth.")
    return auth
