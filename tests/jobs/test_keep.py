"""Writing part of a result, from every interface."""

import json

import pytest

import tightknit as tk
from support.command_line import tightknit
from support.jobs import members, query, submit

PEOPLE = "--nodes", "Person", "--key", "name"
JOB = '[jobs.circles]\nalgorithm = "maximal_cliques"\nprojection = {nodes = "Person", key = "name"}\n'


def recorded(driver):
    return json.loads(query(driver, "MATCH (s:CommunitySet) RETURN s.parameters AS text")[0]["text"])


def test_a_filtered_result_and_a_slice_are_written(driver, tightknit_db):
    found = tk.maximal_cliques(tightknit_db.project("Person", key="name"))
    tightknit_db.write(found.filter("size = 3"), "circles")
    assert (members(driver, "circles"), recorded(driver)["keep"]) == (["cde", "xyz"], "size = 3")
    report = tightknit_db.write(found[:1], "circles")
    assert (members(driver, "circles"), report.added, report.removed) == (["abcd"], 1, 2)
    with pytest.raises(tk.InputError, match="one result"):
        tightknit_db.write([found[0], found.merge()[0]], "circles")


@pytest.mark.parametrize("interface", ["command", "job", "request"])
def test_keep_comes_after_merge_and_is_recorded(driver, job_file, interface):
    keep = "mergedCount > 1"
    if interface == "command":
        assert tightknit("maximal-cliques", *PEOPLE, "--merge", "--keep", keep, "--write", "circles").code == 0
    elif interface == "job":
        assert tightknit("run", job_file(f'{JOB}merge = true\nkeep = "{keep}"')).code == 0
    else:
        submit(driver, merge=True, keep=keep)
        assert tightknit("worker", "--once").code == 0
    assert (members(driver, "circles"), recorded(driver)["keep"]) == (["abcde"], keep)


def test_mistakes_name_the_option_and_write_nothing(driver, job_file):
    assert "--keep" in tightknit("maximal-cliques", "--edges", "absent.csv", "--keep", "size >").err
    unknown = tightknit("maximal-cliques", *PEOPLE, "--keep", "sise > 3", "--write", "circles")
    assert "--keep" in unknown.err and "Did you mean 'size'" in unknown.err
    refused = tightknit("run", job_file(JOB.replace("maximal_cliques", "core_numbers") + 'keep = "size > 3"'))
    assert "keep is for communities" in refused.err
    assert query(driver, "MATCH (s:CommunitySet) RETURN s") == []
