"""A throwaway Neo4j with OpenGDS, the open-source build of Graph Data Science. The jars are GPL, and never shipped."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import pandas as pd

from servers.imported import ImportedServer
from tightknit._plugin import jar
from tightknit._server import jars
from tightknit._server.releases import CURRENT, LONG_TERM, Release
from tightknit_kernels.folders import cache_folder

GDS = "2.26.0"
NEO4J = Release("2026.01.4", CURRENT.main_class, {**LONG_TERM.settings, "dbms.fleet_manager.enabled": "false"})

_ARTIFACTS = [
    ("org.neo4j", "neo4j", NEO4J.version),
    *(("org.neo4j.gds", name, GDS) for name in ("proc", "proc-catalog", "opengds-extension", "open-model-catalog")),
]
_DEPENDENCY = "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>"
_POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>tightknit</groupId><artifactId>gds</artifactId><version>1</version>
  <dependencies>{}</dependencies>
</project>"""


def resolve_jars() -> Path | None:
    """Return the cached folder that has `lib` and `plugins`, or None if Maven is needed to fill it and is absent."""
    folder = cache_folder().absolute() / f"opengds-{GDS}-neo4j-{NEO4J.version}"
    if folder.exists():
        return folder
    if not (maven := shutil.which("mvn")):
        return None
    print(f"Downloading Neo4j Community and OpenGDS (GPL) to {folder}. This happens once.", file=sys.stderr)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as staging:
        Path(staging, "pom.xml").write_text(_POM.format("".join(_DEPENDENCY.format(*each) for each in _ARTIFACTS)))
        copy = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-Dmdep.prependGroupId=true"]
        command = [maven, "-B", "-q", "-C", *copy, "-DoutputDirectory=jars/lib"]
        if subprocess.run(command, cwd=staging, stdout=sys.stderr, check=False).returncode:
            raise SystemExit("Maven could not resolve OpenGDS, for the reason above. Check the network, and try again.")
        resolved = Path(staging, "jars")
        (resolved / "plugins").mkdir()
        for each in resolved.glob("lib/org.neo4j.gds.proc-*.jar"):
            shutil.copy(each, resolved / "plugins")
        resolved.rename(folder)  # Only a whole download gets the final name.
    return folder


def start(folder: Path, edges: pd.DataFrame, nodes: pd.DataFrame) -> ImportedServer:
    """Start a server that holds this graph and has both plugins, on the jars of `resolve_jars`."""
    settings, pinned, fetch = {"dbms.security.procedures.unrestricted": "gds.*"}, jars.pinned, jars.fetch

    def install(plugins: Path) -> None:
        shutil.copytree(folder / "plugins", plugins, dirs_exist_ok=True)
        with mock.patch.multiple(jars, pinned=pinned, fetch=fetch):
            jar.install(plugins)

    class_path = sorted(folder.glob("lib/*.jar"))
    # The launcher knows only its pinned releases, so it is handed these jars in place of theirs.
    with mock.patch.multiple(jars, pinned=lambda _: [], fetch=lambda _: class_path):
        return ImportedServer(NEO4J, edges, nodes, "2GiB", settings, install)
