import subprocess
import sys

import pytest

from support.jobs import PEOPLE, events
from support.processes import eventually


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


class Worker:
    def __init__(self, log, arguments):
        self._log = log
        with log.open("w") as out:
            self.process = subprocess.Popen([sys.executable, "-m", "tightknit", "worker", *arguments], stdout=out)

    def events(self, kind):
        return events(self._log.read_text().rpartition("\n")[0], kind)

    def until(self, condition):
        assert eventually(lambda: self.process.poll() is not None or condition(), 300)
        assert self.process.poll() is None

    def stop(self):
        self.process.terminate()
        assert self.process.wait(600) == 0
        assert self.events("worker_stopped")


@pytest.fixture
def start(driver, tmp_path):
    workers = []

    def start(*arguments):
        workers.append(Worker(tmp_path / f"worker-{len(workers)}.log", arguments))
        return workers[-1]

    yield start
    for worker in workers:
        worker.process.kill()
        worker.process.wait()
