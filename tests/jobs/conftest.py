import pytest

from support.jobs import PEOPLE


@pytest.fixture
def driver(neo4j_server, neo4j_driver, monkeypatch):
    """A database of people, which the environment names."""
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    neo4j_driver.execute_query(PEOPLE)
    return neo4j_driver


@pytest.fixture
def job_file(tmp_path):
    def write(text):
        path = tmp_path / "jobs.toml"
        path.write_text(text if "version" in text else f"version = 1\n{text}")
        return path

    return write
