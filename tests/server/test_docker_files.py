"""What can be checked of docker/ without an engine."""

import re
from pathlib import Path

import pytest
import yaml

from tightknit._server.releases import LONG_TERM
from tightknit._server.throwaway import container_environment

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]


@pytest.mark.parametrize("file", ["Dockerfile", "neo4j.Dockerfile"])
def test_what_an_image_copies_exists_and_is_not_ignored(file):
    copies = re.findall(r"^COPY (?!--from)(.*)", (ROOT / "docker" / file).read_text(), re.M)
    sources = [name for line in copies for name in line.split()[:-1]]
    let_in = re.findall(r"^!(.*)", (ROOT / "docker" / f"{file}.dockerignore").read_text(), re.M)
    assert sorted(sources) == sorted(let_in)
    assert all((ROOT / name).exists() for name in sources)


def test_kernels_are_compiled_by_the_non_root_user_that_runs_them():
    assert re.findall(r"^(USER \S+|RUN tightknit warm)", DOCKERFILE, re.M) == ["USER 10001", "RUN tightknit warm"]


def test_the_plugins_image_has_the_tested_neo4j():
    text = (ROOT / "docker" / "neo4j.Dockerfile").read_text()
    assert set(re.findall(r"^FROM neo4j:(\S+)", text, re.M)) == {LONG_TERM.version}


def test_compose_runs_the_tested_neo4j_quietly_on_loopback():
    neo4j = SERVICES["neo4j"]
    assert neo4j["image"] == f"neo4j:{LONG_TERM.version}"
    assert all(port.startswith("127.0.0.1:") for service in SERVICES.values() for port in service.get("ports", ()))
    settings = {name: value for name, value in neo4j["environment"].items() if name != "NEO4J_AUTH"}
    assert len(settings) == 3
    assert settings.items() <= container_environment(LONG_TERM, "1GB", {}).items()
