"""A filter means what the server takes the same text to mean, and can do nothing else."""

import re

import neo4j
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tightknit import InputError
from tightknit._filters.columns import matches
from tightknit._filters.cypher import as_cypher
from tightknit._filters.grammar import parse

SCORES = {
    "size": np.array([3, 4, 5, 10, 3]),
    "p_value": np.array([0.5, np.nan, 1e-30, 1.0, 3.0]),
    "top_label": np.array(["US", None, "FR", "it's", ""], object),
}
NODES = """
CREATE (:A {id: 0, size: 3, name: 'Ann', at: date('2020-05-01'), tags: ['x', 'y'], ok: true, `odd ``key`: 1}),
  (:A:B {id: 1, size: 4.5, name: 'it\\'s', at: date() - duration('P3D'), tags: [], ok: false, in: 2}),
  (:B {id: 2, size: '3', name: 'a\\\\b\\n😀', at: date('2025-12-31')}), (:`C D` {id: 3}), ({id: 4, size: -1, name: ''})
"""


def conditions(values, more=()):
    """Conditions with few brackets, so that precedence is tested too."""

    def spelled(pattern, *parts):
        return st.tuples(*parts).map(lambda chosen: pattern.format(*chosen))

    value, comparator = st.sampled_from(values), st.sampled_from(["=", "<>", "<", "<=", ">", ">="])
    simple = st.one_of(
        spelled("{} {} {}", value, comparator, value),
        spelled("{} {} {} {} {}", value, comparator, value, comparator, value),
        spelled("{} in [{}]", value, st.lists(value, max_size=3).map(", ".join)),
        spelled("{} IS {}NULL", value, st.sampled_from(["", "not "])),
        spelled("{} {} {}", value, st.sampled_from(["STARTS WITH", "ends  with", "CONTAINS"]), value),
        st.sampled_from(["true", "FALSE", "null", *more]),
    )
    return st.recursive(
        simple,
        lambda inner: (
            spelled("{} {} {}", inner, st.sampled_from(["AND", "or", "XOR", "AND NOT"]), inner)
            | spelled("NOT ({})", inner)
            | spelled("({}) IS NULL", inner)
        ),
        max_leaves=4,
    )


def on_server(driver, query, condition, **parameters):
    """Return what the server says, or None if it refuses the condition's types."""
    try:
        return driver.execute_query(query.replace("?", condition), parameters).records[0][0]
    except (neo4j.exceptions.CypherTypeError, neo4j.exceptions.CypherSyntaxError):
        return None


def assert_same_on_nodes(driver, text):
    query = "MATCH (n) WITH n, n AS node ORDER BY n.id RETURN collect([?])"
    if (expected := on_server(driver, query, text)) is not None:
        condition, parameters = as_cypher(parse("node_filter", text, "n"), "node", "value")
        assert on_server(driver, query, condition, **parameters) == expected, text
    return expected


def test_written_out_it_means_the_same(neo4j_driver):
    neo4j_driver.execute_query(NODES)
    for text in [
        r"n.name = 'it\'s' OR n.name = " + r'"a\\b\n\ud83d\ude00"',
        r"n.name CONTAINS '\u0041' OR n.name STARTS WITH 'a\b'",
        "n.`odd ``key` = 1 OR n.in IN [2]",
        "n.at >= date() - duration('P1Y') AND NOT n:`C D`",
        "n.at.year = 2020 OR n.at + DURATION({days: 1, months: n.id}) > date({year: 2026})",
        "n:A:B",
        "n:B XOR n:A|B&!A",
        "'x' IN n.tags",
        "-n.id < -1 - -1 AND n.id > -9223372036854775808 AND .5e1 > n.id",
        "NOT n.ok = false",
    ]:
        assert assert_same_on_nodes(neo4j_driver, text) is not None, text
    values = ["n.size", "n.name", "n.at", "n.tags", "n.id - 1", "3", "4.5", "'A'", "null", "date('2021-01-01')", "[]"]

    @settings(max_examples=40)
    @given(conditions(values, ["n:A", "n:B|A", "n.ok"]))
    def check(text):
        assert_same_on_nodes(neo4j_driver, text)

    check()


def test_over_scores_it_means_the_same(neo4j_driver):
    rows = [{name: None if (v := each.item(row)) != v else v for name, each in SCORES.items()} for row in range(5)]
    query = "UNWIND $rows AS r WITH r.size AS size, r.p_value AS p_value, r.top_label AS top_label RETURN collect([?])"
    values = ["size", "p_value", "top_label", "size - p_value + 1", "-size", "3", "0.5", "'US'", "''", "null", "true"]
    compared = []

    @settings(max_examples=80)
    @given(conditions(values))
    def check(text):
        if (expected := on_server(neo4j_driver, query, text, rows=rows)) is not None:
            compared.append(text)
            for asked, truth in ((text, True), (f"NOT ({text})", False)):
                found = matches(parse("keep", asked, None), SCORES, SCORES.get, 5)
                assert found.tolist() == [each == [truth] for each in expected], asked

    check()
    assert len(compared) > 40


HOSTILE = st.lists(
    st.sampled_from(
        ["`", "'", '"', "\\", "\\u0060", "\\u0027", ") DETACH DELETE n //", "/*", "$x", "{{a}}", ";", "\n"]
    ),
    max_size=5,
).map("".join)


@settings(max_examples=500)
@given(st.sampled_from(["n.a = '?'", 'n.a = "?"', "n.`?` = 1", "n:`?`", "n.a = 1 ?", "n.a < date({`?`: 1})"]), HOSTILE)
def test_no_text_gets_out_of_its_value_or_name(pattern, text):
    try:
        condition, _ = as_cypher(parse("node_filter", pattern.replace("?", text), "n"), "node", "value")
    except InputError:
        return
    # Neo4j reads \u escapes before anything else, also inside a quoted name.
    read = re.sub(r"\\u([0-9a-fA-F]{4})", lambda escape: chr(int(escape[1], 16)), condition)
    assert re.fullmatch(r"(?:node|date|\$value\d|[(){}.:=< ])*", re.sub("`[^`]*`", "", read)), condition


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n.a = 1 AMD n.b = 2", "at character 9, at 'AMD n.b = 2'. That cannot stand here"),
        ("n.a = ", "at character 7, at its end. It is unfinished"),
        ("", "It is unfinished"),
        ("n.a = 'x", "character 7.*never closed"),
        ("n.a =~ '.*'", "character 5"),
        ("n.a == 1", "character 6"),
        ("country = 'FR'", "character 1.*Write a property as n.country"),
        ("n.country = FR", "character 13.*text in quotes"),
        ("n IS NULL", "Write a property as n.name"),
        ("r.a = 1", "The only variable here is n"),
        ("m:A", "The only variable here is n"),
        ("n.a = $secret", "character 7"),
        ("size(n.a) > 1", "The only functions are date"),
        ("apoc.util.sleep(1)", "character 16"),
        ("EXISTS { MATCH (m) }", "character 8"),
        ("(n)-->()", "character 6"),
        ("n.a = 1 OR 2", "character 12.*a condition belongs here"),
        ("n.a = 9223372036854775808", "too large"),
        ("n.a = 1e999", "too large"),
        ("n.zip = 01234", "cannot begin with 0"),
        (r"n.a = '\ud83d'", "half of a character"),
        ("n.`` = 1", "such a name"),
        pytest.param("NOT " * 5000 + "true", "nested more than", id="deep"),
        (["n.a = 1"], "must be a condition written as text"),
    ],
)
def test_a_mistake_is_shown_with_its_position(text, message):
    with pytest.raises(InputError, match=f"^node_filter .*{message}"):
        parse("node_filter", text, "n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size > 3 AND p_valu < 1", "character 14.*no score 'p_valu'. Did you mean 'p_value'"),
        ("c.size > 3", "Name a score by itself"),
        ("size", "a condition belongs here"),
        ("size IN 3", "A list belongs after IN"),
        ("top_label + 1 > 2", "Only numbers"),
        ("size < date()", "No score is a date"),
    ],
)
def test_mistakes_over_scores(text, message):
    with pytest.raises(InputError, match=message):
        matches(parse("keep", text, None), SCORES, SCORES.get, 5)


def test_a_score_may_be_named_as_it_is_stored():
    assert matches(parse("keep", "pValue < 0.01", None), SCORES, SCORES.get, 5).tolist() == [0, 0, 1, 0, 0]


def test_it_lists_the_properties_and_labels_that_it_names():
    parsed = parse("node_filter", "n.at.year > n.born AND NOT n:Closed|Gone", "n")
    assert [each.value for each in parsed.properties + parsed.labels] == ["at", "born", "Closed", "Gone"]
