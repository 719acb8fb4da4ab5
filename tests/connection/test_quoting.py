import pytest

from tightknit_cypher import all_labels, any_of, quote, statement

ODD_NAMES = [
    "two words",
    "back`tick",
    "``",
    "back\\slash",
    "ends\\",
    "\\\\",
    "\\u0060",
    "\\\\u0060",
    "\\u005Cu0060",
    "\\u0060) RETURN 1 //",
    "C:\\users",
    "{{key}}",
    "$rows",
    "line\nbreak",
    'it\'s "é" 😀',
]


@pytest.mark.database
def test_the_server_reads_back_exactly_the_name(tightknit_db):
    for name in ODD_NAMES:
        quoted = quote(name)
        rows = tightknit_db._connection.write(
            f"CREATE (a:{quoted} {{{quoted}: 1}})-[r:{quoted}]->() RETURN labels(a) + keys(a) + type(r) AS names"
        )
        assert rows == [{"names": [name] * 3}]


@pytest.mark.parametrize("name", ["", "a\0b", None])
def test_what_cannot_be_a_name_is_refused(name):
    with pytest.raises(ValueError, match="cannot be a name"):
        quote(name)


def test_lists_of_names():
    assert any_of(["A", "b`"]) == ":`A`|`b```"
    assert all_labels(["A", "B"]) == ":`A`:`B`"
    assert any_of(None) == all_labels([]) == ""


def test_a_name_that_looks_like_a_placeholder_stays_a_name():
    text = statement("load/constraint", label="{{key}}", key="k")
    assert text == "CREATE CONSTRAINT IF NOT EXISTS FOR (node:`{{key}}`) REQUIRE node.`k` IS UNIQUE"
