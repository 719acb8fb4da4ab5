"""Download the pinned jars of a server into the cache. They are GPL, so they are never shipped."""

import hashlib
import os
import shutil
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

from tightknit._errors import DatabaseError
from tightknit._support import extras
from tightknit_kernels.folders import cache_folder

PINS = Path(__file__).parent / "pins"
BROWSER, COMPILER = "browser", "compiler"
_ATTEMPTS = 3
_THREADS = 6


class Jar(NamedTuple):
    """Maven coordinates, and the SHA-256 sum that the file must have."""

    group: str
    name: str
    version: str
    classifier: str
    sha256: str

    @property
    def file_name(self) -> str:
        return "-".join(filter(None, (self.group, self.name, self.version, self.classifier))) + ".jar"

    def matches(self, path: Path) -> bool:
        """Tell whether the file exists and has the pinned sum."""
        try:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except FileNotFoundError:
            return False


def pinned(name: str) -> list[Jar]:
    """Read a list of lines such as `group:name:version:classifier sum`."""
    lines = (PINS / f"{name}.txt").read_text().splitlines()
    return [Jar._make(line.replace(" ", ":").split(":")) for line in lines if not line.startswith("#")]


def fetch(jars: list[Jar]) -> list[Path]:
    """Return the jars' paths, having checked every one and downloaded those that are missing or damaged.

    A jar gets its final name only once its sum is right, so an interrupted download goes on from the jars that
    were finished.
    """
    filelock = extras.require("filelock", "server", "A local Neo4j")
    folder = cache_folder().absolute() / "neo4j-jars"
    try:
        if missing := [jar for jar in jars if not jar.matches(folder / jar.file_name)]:
            folder.mkdir(parents=True, exist_ok=True)
            with filelock.FileLock(folder / "download.lock"):
                # Another process may have fetched them while this one waited for the lock.
                _download_all([jar for jar in missing if not jar.matches(folder / jar.file_name)], folder)
    except OSError as error:
        raise DatabaseError(
            f"Cannot keep Neo4j's jars in {folder} ({error}). Set TIGHTKNIT_CACHE_DIR to a folder you can write to."
        ) from error
    return [folder / jar.file_name for jar in jars]


def _download_all(jars: list[Jar], folder: Path) -> None:
    from rich.console import Console
    from rich.progress import track

    if not jars:
        return
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    what = "Eclipse's Java compiler (EPL)" if [jar.name for jar in jars] == ["ecj"] else "Neo4j Community (GPL)"
    console.print(f"Downloading {what} to {folder}. This happens once.")
    pool = ThreadPoolExecutor(_THREADS)
    try:
        done = as_completed([pool.submit(_download, jar, folder) for jar in jars])
        for future in track(done, "Jars", len(jars), console=console, transient=True, disable=not console.is_terminal):
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _download(jar: Jar, folder: Path) -> None:
    maven = extras.require("jgo.maven", "server", "A local Neo4j")
    mirror = os.environ.get("TIGHTKNIT_MAVEN_URL", "").rstrip("/")
    staging = folder / f"{jar.file_name}.partial"
    context = maven.MavenContext(repo_cache=staging, remote_repos={"mirror": mirror} if mirror else None, timeout=30)
    artifact = context.project(jar.group, jar.name).at_version(jar.version).artifact(classifier=jar.classifier)
    for _ in range(_ATTEMPTS):
        shutil.rmtree(staging, ignore_errors=True)  # jgo would take half a file for a whole one.
        try:
            path = artifact.resolve()
            if jar.matches(path):
                path.replace(folder / jar.file_name)
                return
            cause = "its SHA-256 sum is not the pinned one"
        except RuntimeError:  # jgo's own message would show a mirror's address, which may hold a password.
            cause = "the repository does not serve it"
        except OSError as error:
            cause = error.strerror or type(error).__name__
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    raise DatabaseError(
        f"Could not download {jar.group}:{jar.name}:{jar.version}: {cause}. Check the network, or name a Maven mirror"
        " in TIGHTKNIT_MAVEN_URL, and try again: the finished downloads are kept."
    )
