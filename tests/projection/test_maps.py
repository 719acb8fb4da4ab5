"""A projection written for Graph Data Science is refused, with our spelling, wherever its settings would be lost."""

import json

import pytest

import tightknit as tk
from support.command_line import tightknit
from tightknit._errors import marked, spell
from tightknit._jobs.request_format import in_request, read_request


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ({"relationships": {"ROUTE": {"orientation": "NATURAL"}}}, "undirected.*mutual=True"),
        ({"relationships": ["FLIES", {"ROUTE": {"orientation": "REVERSE"}}]}, "undirected"),
        ({"relationships": {"ROUTE": {"properties": "miles"}}}, "weight= or probability="),
        ({"relationships": {"ROUTE": {"aggregation": "MAX"}}}, "aggregate='max'"),
        ({"relationships": {"LINK": {"type": "ROUTE"}}}, "without an alias"),
        ({"relationships": {"LINK": "ROUTE"}}, "without an alias"),
        ({"relationships": {"ROUTE": {"colour": "red"}}}, "'colour' of 'ROUTE'. Leave it out"),
        ({"nodes": {"Airport": {"properties": ["country"]}}}, "labels="),
    ],
)
def test_in_python(given, advice):
    with pytest.raises(tk.InputError, match=advice):
        tk.Database(None).project(**given)


def test_in_a_command_a_job_and_a_request(tmp_path):
    text = json.dumps({"ROUTE": {"aggregation": "MAX"}})
    assert "--aggregate max" in tightknit("maximal-cliques", "--relationships", text).error()
    (path := tmp_path / "jobs.toml").write_text(
        'version = 1\n[jobs.a]\nalgorithm = "core_numbers"\nprojection.relationships.ROUTE.aggregation = "MAX"'
    )
    assert 'aggregate = "max"' in tightknit("run", path).error()
    with pytest.raises(tk.InputError) as caught:
        read_request({"algorithm": "core_numbers", "write": "cores", "relationships": text})
    assert "aggregate: 'max'" in spell(marked(caught.value), in_request)
