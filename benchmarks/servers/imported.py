"""A throwaway Neo4j that starts out holding a graph, put there by Neo4j's offline importer."""

import subprocess
from collections.abc import Mapping

import neo4j
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from tightknit._server.home import Install
from tightknit._server.releases import Release
from tightknit._server.throwaway import JavaServer

LABEL, TYPE = "Item", "LINKED"
# The importer and Graph Data Science both reach into these parts of Java.
_OPENED = [f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in ("java.nio", "java.io", "java.lang", "sun.nio.ch")]
_HEADINGS = {"id": "id:ID", "source": ":START_ID", "target": ":END_ID"}


class ImportedServer(JavaServer):
    """Holds `(:Item {id})-[:LINKED]->(:Item)`, with unique integer ids. Other node columns become text properties."""

    def __init__(
        self,
        release: Release,
        edges: pd.DataFrame,
        nodes: pd.DataFrame,
        heap: str,
        settings: Mapping[str, str],
        install: Install | None = None,
    ) -> None:
        self._unimported = {f"--nodes={LABEL}": nodes, f"--relationships={TYPE}": edges[["source", "target"]]}
        super().__init__(release, heap, settings, _OPENED, install)

    def driver(self) -> neo4j.Driver:
        return neo4j.GraphDatabase.driver(self.uri, auth=self.auth, telemetry_disabled=True)

    def start(self) -> None:
        if self._unimported:
            self._import()
        super().start()
        with self.driver() as driver:
            driver.execute_query(f"CREATE CONSTRAINT IF NOT EXISTS FOR (n:{LABEL}) REQUIRE n.id IS UNIQUE")

    def _import(self) -> None:
        tool = ["org.neo4j.cli.AdminTool", "database", "import", "full", "neo4j", "--id-type=integer"]
        while self._unimported:
            option, table = self._unimported.popitem()
            path = self._folder / f"{len(self._unimported)}.csv"
            pyarrow.csv.write_csv(pa.Table.from_pandas(table.rename(columns=_HEADINGS), preserve_index=False), path)
            tool.append(f"{option}={path}")
        command = self._home._command("import.args", [*_OPENED, *tool])
        environment = self._home.environment()
        done = subprocess.run(command, cwd=self._folder, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"Neo4j's importer failed:\n{done.stderr}")
