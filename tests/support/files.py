"""What the tests of file formats share."""

import io
import re
import zipfile

from tightknit._errors import _keywords, marked


def pairs(graph):
    """Return the edges as text such as 'a-b b-c'."""
    return " ".join(sorted("-".join(sorted(map(str, edge))) for edge in graph.to_networkx().edges))


def values(graph, name="weight"):
    return {"-".join(sorted(map(str, ends))): value for *ends, value in graph.to_networkx().edges(data=name)}


def labels(graph):
    return {str(node): each for node, each in graph.to_networkx().nodes(data="labels")}


def captions(graph):
    known = graph._parts.captions
    return None if known is None else dict(zip(graph.nodes, known.tolist(), strict=True))


def types(graph):
    return set(graph._parts.kinds.types)


def advice(error):
    """Return each set of options that an error offers with their values. Those joined by "and" go together."""
    phrases = re.findall("\ufdd0[^\ufdd1]*\ufdd1(?: and \ufdd0[^\ufdd1]*\ufdd1)*", marked(error))
    offers = [{each.plain_name: each.value for each in _keywords(phrase)} for phrase in phrases]
    return [offer for offer in offers if ... not in offer.values()]


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()
