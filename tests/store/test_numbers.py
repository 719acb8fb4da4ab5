"""A group keeps its number through time, and lends it to its members."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tightknit as tk
from support.stored import cliques_of, cypher, everything, people, set_node, value
from tightknit._neo4j.store.numbering import predecessors
from tightknit_kernels.toolkit.arrays import Sets

FAMILIES = st.lists(st.frozensets(st.integers(0, 7), min_size=1), min_size=1, max_size=14)


def as_sets(family):
    return Sets.from_sizes(np.array([len(each) for each in family]), np.array([*itertools.chain(*family)], np.int32))


@pytest.mark.kernels
@settings(max_examples=300)
@given(FAMILIES, FAMILIES, st.frozensets(st.integers(0, 7), max_size=2))
def test_pairs_are_those_of_sorting_all_pairs(new, old, deleted):
    new = [each - deleted for each in new if each - deleted] or [frozenset([8])]
    expected = [-1] * len(new)
    pairs = [(-Fraction(len(a & b), len(a | b)), i, len(b), j) for i, a in enumerate(new) for j, b in enumerate(old)]
    for overlap, i, _, j in sorted(pairs):
        if -overlap >= Fraction(1, 2) and expected[i] < 0 and j not in expected:
            expected[i] = j
    listed = as_sets([each - deleted for each in old])
    assert predecessors(as_sets(new), listed, as_sets(old).sizes).tolist() == expected


@pytest.mark.kernels
def test_sets_that_all_overlap_are_paired_without_comparing_all_pairs():
    """Every one of the ten billion pairs shares two hubs of three members, which is just enough."""
    count = 100_000
    new, old = (
        Sets.from_sizes(np.full(count, 3), np.c_[np.zeros(count), np.ones(count), first + np.arange(count)].ravel())
        for first in (2, 2 + count)
    )
    assert np.array_equal(predecessors(new, old, old.sizes), np.arange(count))


def numbers(driver, label="Community"):
    query = f"MATCH (c:{label}) RETURN [(m)-->(c) | m.name] AS members, c.number AS number"
    return {"".join(sorted(row["members"])): row["number"] for row in cypher(driver, query)}


def rings(driver):
    return dict(value(driver, "MATCH (p:Person) WHERE p.ring IS NOT NULL RETURN collect([p.name, p.ring])"))


@pytest.fixture
def night(tightknit_db, neo4j_driver):
    """Write these cliques, and return their numbers."""

    def write(*cliques, **options):
        write.report = tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, *cliques), "teams", **options)
        return numbers(neo4j_driver)

    return write


def test_a_joining_member_changes_no_number_and_no_old_members_property(neo4j_driver, night):
    assert night("abcd", "dxy", node_property="ring") == {"abcd": 1, "dxy": 2}
    before = rings(neo4j_driver)
    assert before == dict.fromkeys("abcd", 1) | dict.fromkeys("xy", 2)

    assert night("abcde", "dxy", "klmnop", node_property="ring") == {"abcde": 1, "dxy": 2, "klmnop": 3}
    assert rings(neo4j_driver) == before | {"e": 1} | dict.fromkeys("klmnop", 3)
    assert str(night.report) == "Set 'teams': 2 added, 1 kept, 1 removed."


def test_after_a_split_the_part_with_half_the_members_goes_on(night):
    assert night("abcdefg", "qrstuvwxy") == {"qrstuvwxy": 1, "abcdefg": 2}
    after = night("abcd", "efg", "qrs", "tuv", "wxy")
    assert after.pop("abcd") == 2 and sorted(after.values()) == [3, 4, 5, 6]


def test_after_a_merger_the_closest_part_goes_on_and_no_number_is_used_again(night):
    assert night("abcd", "efg") == {"abcd": 1, "efg": 2}
    assert night("abcdefg") == {"abcdefg": 1}
    assert night("abcdefg", "efx") == {"abcdefg": 1, "efx": 3}


def test_a_group_that_returns_has_its_number_only_if_it_was_retired(neo4j_driver, night):
    assert night("klmno", "abcd", "xyz") == {"klmno": 1, "abcd": 2, "xyz": 3}
    cypher(neo4j_driver, "MATCH (c:Community {number: 2}) SET c.note = 'seen'")
    night("klmno")
    assert numbers(neo4j_driver, "TightknitRetired") == {"abcd": 2}
    assert night("klmno", "abcd", "xyz") == {"klmno": 1, "abcd": 2, "xyz": 4}


def test_a_group_that_returns_beside_its_successor_gets_a_new_number(neo4j_driver, night):
    night("abcd")
    cypher(neo4j_driver, "MATCH (c:Community) SET c.note = 'seen'")
    assert night("abce") == {"abce": 1}
    assert night("abcd") == {"abcd": 1}
    night("abce")
    assert night("abce", "abcd") == {"abce": 1, "abcd": 2}


def test_deleted_members_still_count_against_the_overlap(neo4j_driver, night):
    night("abcdefgh")
    cypher(neo4j_driver, "MATCH (p:Person) WHERE p.name > 'c' DETACH DELETE p")
    assert night("abc") == {"abc": 2}


def test_a_number_or_name_that_an_analyst_gives_stays(tightknit_db, neo4j_driver, night):
    given = "MATCH (c:Tightknit {id: $id}) RETURN [c.number, c.name]"
    night("abcd", "xyz")
    [first, second] = tk.maximal_cliques(people(tightknit_db))
    assert value(neo4j_driver, given, id=first.id) == [1, "a, b, c +1"]
    cypher(neo4j_driver, "MATCH (c:Community {number: 1}) SET c.name = 'The Four'")
    cypher(neo4j_driver, "MATCH (c:Community {number: 2}) SET c.number = 'case 7'")

    tightknit_db.write(tk.maximal_cliques(people(tightknit_db, weight="strength")), "teams", overwrite=True)
    assert night("abcde", "wxyz") == {"abcde": 1, "wxyz": 2}
    assert night.report.retired == 2
    assert [value(neo4j_driver, given, id=each.id) for each in (first, second)] == [
        [1, "The Four"],
        ["case 7", "x, y, z"],
    ]

    night("abcd")
    cypher(neo4j_driver, "MATCH (c:Community) REMOVE c.name")
    night("abcd")
    assert value(neo4j_driver, given, id=first.id) == [1, "a, b, c +1"]


@pytest.mark.parametrize(("theirs", "ours"), [("name", "number"), ("number", "name")])
def test_a_property_that_an_analyst_used_first_is_left_to_them(neo4j_driver, night, theirs, ours):
    night("abcd", "xyz")
    cypher(  # as release 0.1.0 left it
        neo4j_driver,
        "MATCH (c:Community), (s:CommunitySet) REMOVE c.name, c.number, c.tightknitName, c.tightknitNumber,"
        " s.lastNumber SET s.communityProperties = ['algorithm', 'size', 'density']",
    )
    cypher(neo4j_driver, f"MATCH (c:Community {{size: 3}}) SET c.{theirs} = 1")

    for _ in range(2):
        night("abcd", "xyz", "klmno", node_property="ring")
    assert (night.report.kept, night.report.updated) == (3, 0)
    assert value(neo4j_driver, f"MATCH (c:Community) RETURN [collect(c.{theirs}), count(c.{ours})]") == [[1], 3]
    assert [rings(neo4j_driver)[name] for name in "kax"] == [1, 2, 3]
    night("abcd")
    assert (night.report.removed, night.report.retired) == (1, 1)


def test_a_node_property_is_owned_and_cleared_like_other_values(tightknit_db, neo4j_driver, night):
    night("abcd", "xyz")
    cypher(neo4j_driver, "MATCH (p:Person {name: 'x'}) SET p.ring = 'gold'")
    for name, refusal in (("ring", "already on 1 :Person node"), ("name", "key of these nodes")):
        with pytest.raises(tk.InputError, match=refusal):
            night("abcd", node_property=name)
    with pytest.raises(tk.InputError, match="node_property is for communities"):
        tightknit_db.write(tk.core_numbers(people(tightknit_db)), "core", node_property="ring")

    night("abcd", "xyz", node_property="ring", overwrite=True)
    night("xyz", node_property="ring", atomic=False)
    assert rings(neo4j_driver) == dict.fromkeys("xyz", 2) and set_node(neo4j_driver, "teams")["valueCount"] == 3
    night("xyz")
    assert rings(neo4j_driver) == {} and str(night.report) == "Set 'teams': 0 added, 1 kept, 0 removed."
    night("xyz", node_property="ring")
    assert tightknit_db.drop("teams").removed == 1
    assert everything(neo4j_driver, "n:Tightknit OR n.ring IS NOT NULL") == []


@pytest.mark.filterwarnings("ignore:Some of these nodes have no key")
def test_a_name_is_short_and_never_shows_element_ids(tightknit_db, neo4j_driver):
    cypher(neo4j_driver, "CREATE (:N {k: 'a'})-[:R]->(hub:N {k: $long})<-[:R]-(:N {k: 'b'})", long="z" * 99)
    for options, name in (({"key": "k"}, "z" * 23 + "…, a, b"), ({}, "3 members")):
        tightknit_db.write(tightknit_db.project("N", **options), "parts")
        assert value(neo4j_driver, "MATCH (c:Community) RETURN c.name") == name
