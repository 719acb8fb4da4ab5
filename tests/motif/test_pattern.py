import itertools
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tightknit import InputError
from tightknit._models.motif import projection_for
from tightknit._models.motif.pattern import Link, Motif, parse

names = st.sampled_from(["A", "Person", "été", "_x1", "MATCH", "WHERE"]) | st.text(min_size=1, max_size=5)
gaps = st.sampled_from(["", "", " ", "\n  ", "\t", " /* (x) */ ", " // (y)\n"])


@st.composite
def spelled_motifs(draw):
    """Draw a motif, and one of the many ways to write it."""
    size = draw(st.integers(2, 7))
    unused = draw(st.lists(names, min_size=1, max_size=6, unique=True))
    cuts = [0, *sorted(draw(st.sets(st.integers(1, len(unused)))) | {len(unused)})]
    choices = [tuple(sorted(unused[start:end])) for start, end in itertools.pairwise(cuts)]
    labels = [draw(st.sampled_from(choices)) for _ in range(size)]
    pairs = [(draw(st.integers(0, node - 1)), node) for node in range(1, size)]
    pairs += draw(st.lists(st.permutations(range(size)).map(lambda order: tuple(order[:2])), max_size=3))
    paths = []
    for one, other in pairs:
        if paths and paths[-1][-1] == one and draw(st.booleans()):
            paths[-1].append(other)
        else:
            paths.append([one, other])
    places = [(path, step) for path in range(len(paths)) for step in range(len(paths[path]))]
    mentions = {node: [place for place in places if paths[place[0]][place[1]] == node] for node in range(size)}
    labelled = {draw(st.sampled_from(each)) for each in mentions.values()}

    def name(text):
        is_plain = re.fullmatch(r"[A-Za-z_é][A-Za-z0-9_é]*", text) and draw(st.booleans())
        return text if is_plain else f"`{text.replace('`', '``')}`"

    tokens, links = [draw(st.sampled_from(["", "MATCH ", "match\n"]))], []
    for path, step in places:
        node = paths[path][step]
        if step == 0:
            tokens += [","] * (path > 0) + draw(st.sampled_from([[], [f"path{path}", "="]]))
        else:
            types, left, right = draw(st.frozensets(names, max_size=2)), draw(st.booleans()), draw(st.booleans())
            inside = [draw(st.sampled_from(["", f"r{len(links)}"]))]
            for place, each in enumerate(sorted(types)):
                inside += [draw(st.sampled_from(["|", "|:"])) if place else ":", name(each)]
            brackets = ["[", *inside, "]"] if types or draw(st.booleans()) else []
            tokens += ["<" * left, "-", *brackets, "-", ">" * right]
            ends = paths[path][step - 1 : step + 1]
            links.append(Link(*(ends[::-1] if left and not right else ends), types, left != right))
        is_anonymous = len(mentions[node]) == 1 and draw(st.booleans())
        label = []
        if (path, step) in labelled or draw(st.booleans()):
            for each in draw(st.permutations(labels[node])):
                label += ["|" if label else ":", name(each)]
        tokens += ["(", "" if is_anonymous else name(f"n{node}"), *label, ")"]
    tokens.append(draw(st.sampled_from(["", ";"])))
    return Motif(tuple(labels), tuple(links)), "".join(draw(gaps) + token for token in tokens)


@given(spelled_motifs())
def test_every_spelling_gives_the_motif_back(spelled):
    motif, text = spelled
    assert parse(text) == motif


def check_accepted_or_pointed_at(text):
    try:
        motif = parse(text)
    except InputError as error:
        *_, line, caret = str(error).split("\n")
        assert caret.strip() == "^"
        assert len(caret) <= len(line) + 1
    else:
        assert 2 <= len(motif.labels) <= 7
        assert {end for link in motif.links for end in link[:2]} == set(range(len(motif.labels)))


@given(st.text() | st.text("()[]{}<>-:,|*`=/ \nab"))
def test_any_text_is_accepted_or_pointed_at(text):
    check_accepted_or_pointed_at(text)


@given(spelled_motifs(), st.data())
def test_any_slip_is_accepted_or_pointed_at(spelled, data):
    text = spelled[1]
    place = data.draw(st.integers(0, len(text) - 1))
    check_accepted_or_pointed_at(text[:place])
    check_accepted_or_pointed_at(text[:place] + data.draw(st.text("()[]-`:,", max_size=1)) + text[place + 1 :])


@pytest.mark.parametrize(
    ("marked", "says"),
    [
        ("^", "Expected a node"),
        ("^a--b", "Expected a node"),
        ("(a:A)^", "at least 2 nodes"),
        ("(a:A)--(b:B^", "Expected ')' but found the end"),
        ("(a:A)-^(b:B)", "Expected '-'"),
        ("(a:A)-^>(b:B)", "Expected '-'"),
        ("(a:A)--(b:B),^", "Expected a node"),
        ("(a:A) ^(b:B)", "Expected a relationship"),
        ("(a:A)--(b:^)", "Expected a label"),
        ("(a:A)--(b:^7)", "backticks"),
        ("(a:A)--(b:^`B)", "never closed"),
        ("(a:A)--^(b)", "needs a label"),
        ("(a:A)--(b:B), ^(c:C)--(d:D)", "connected"),
        ("(a:A)--^(a)", "itself"),
        ("(a:A)--(b:B)--(a:^C)", "already has 'A'"),
        ("(a:A^:B)--(b:B)", "one label"),
        ("(a:A|B^&C)--(b:D)", "cannot need several"),
        ("(a:A|^)--(b:B)", "Expected a label"),
        ("(a:A|^!B)--(b:C)", "Expressions"),
        ("(a:A|B)--(b:^B)", "'B' is in both 'A|B' and 'B'"),
        ("(a:A|B)--(b:C)--(:^D|A)", "'A' is in both 'A|B' and 'A|D'"),
        ("(a:B|A)--(b:C)--(a:^A)", "already has 'A|B'"),
        ("(a:^!A)--(b:B)", "Expressions"),
        ("(:A)--" * 7 + "^(:A)", "at most 7"),
        ("(a:A ^{name: 'x'})--(b:B)", "Properties"),
        ("(a:A)-[:T ^{since: 1}]-(b:B)", "Properties"),
        ("(a:A)-[:T^*1..3]-(b:B)", "Variable length"),
        ("(a:A)-[:T]->^{1,3}(b:B)", "Variable length"),
        ("(^(a:A)--(b:B))+", "quantified"),
        ("(a:A ^WHERE a.x > 1)--(b:B)", "WHERE"),
        ("MATCH (a:A)--(b:B) ^WHERE a.x > 1", "WHERE"),
        ("MATCH (a:A)--(b:B) ^RETURN a", "Leave out the rest"),
    ],
)
def test_errors_point_at_the_place(marked, says):
    with pytest.raises(InputError, match=re.escape(says)) as raised:
        parse(marked.replace("^", ""))
    *_, line, caret = str(raised.value).split("\n")
    assert (line[4:], caret[4:]) == (marked.replace("^", ""), " " * marked.index("^") + "^")


def test_an_error_on_a_later_line():
    with pytest.raises(InputError, match=r"line 2, column 8 of the motif:\n      \(b\)--\(c\)\n           \^$"):
        parse("(a:A)--(b:B),\n  (b)--(c)")


def test_a_motif_is_text():
    with pytest.raises(InputError, match="must be a Cypher pattern"):
        parse([("A", "B")])


def test_what_to_project():
    assert projection_for("(:B)-[:T|S]->(:A)<-[:T]-(:B)") == (["A", "B"], ["S", "T"])
    assert projection_for("(:B)-[:T]->(:A)<--(:B)") == (["A", "B"], None)
    assert projection_for("(:B)-[:T]->(:C|A)") == (["A", "B", "C"], ["T"])
