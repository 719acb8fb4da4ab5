import pytest

from tightknit._neo4j.projection import reading
from tightknit_cypher import Fragment


@pytest.fixture(params=["numbers", "no id()", "another form"])
def each_kind_of_id(request, monkeypatch):
    """Run a test as the server is, as if it had dropped `id()`, and as if the sampled node's id were not typical."""
    if request.param == "no id()":
        sample = reading.statement("projection/sample_id").replace("id(node)", "droppedId(node)")
        real = reading.statement
        changed = {"projection/sample_id": Fragment(sample)}
        monkeypatch.setattr(reading, "statement", lambda path, **names: changed.get(path) or real(path, **names))
    elif request.param == "another form":
        monkeypatch.setattr(reading, "_prefix", lambda _: "4:other:")
