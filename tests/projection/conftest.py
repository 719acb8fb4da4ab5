import pytest

from tightknit._neo4j.projection import handles
from tightknit_cypher import Fragment


@pytest.fixture(params=["numbers", "no id()", "another form"])
def each_kind_of_id(request, monkeypatch):
    """Run a test as the server is, as if it had dropped `id()`, and as if the sampled node's id were not typical."""
    if request.param == "no id()":
        sample = handles.statement("projection/sample_id").replace("id(node)", "droppedId(node)")
        monkeypatch.setattr(handles, "statement", lambda _: Fragment(sample))
    elif request.param == "another form":
        monkeypatch.setattr(handles, "_prefix", lambda _: "4:other:")
