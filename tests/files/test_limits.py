"""A file cannot make the reader expand entities, unpack without end or run out of memory."""

import gzip
import io
import re
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import tightknit as tk
from support.files import zipped
from tightknit._support import resources


def parts_of_a_workbook():
    packed = io.BytesIO()
    pd.DataFrame({"source": ["a"], "target": ["b"]}).to_excel(packed, index=False)
    with zipfile.ZipFile(packed) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@pytest.fixture(params=["internal", "external"])
def doctype(request, save):
    value = '"text"' if request.param == "internal" else f'SYSTEM "{save("text", "other.txt").as_uri()}"'
    return f"<!DOCTYPE x [<!ENTITY e {value}>]>"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("root", ["graphml", "gexf"])
def test_xml_entities_are_refused(save, doctype, root, encoding):
    content = f'<?xml version="1.0"?>{doctype}<{root}><graph><node id="a">&e;</node></graph></{root}>'
    with pytest.raises(tk.InputError, match="declares the XML entity 'e'"):
        tk.read_graph(save(content.encode(encoding)))


def test_an_external_definition_is_not_fetched(save):
    definition = save('<!ENTITY e "text">', "other.dtd").as_uri()
    content = f'<!DOCTYPE graphml SYSTEM "{definition}"><graphml><graph><node id="a">{{}}</node></graph></graphml>'
    assert tk.read_graph(save(content.format(""))).nodes == ["a"]
    with pytest.raises(tk.InputError, match="undefined entity"):
        tk.read_graph(save(content.format("&e;")))


def test_xml_entities_in_a_workbook_are_refused(save, doctype):
    parts, sheet = parts_of_a_workbook(), "xl/worksheets/sheet1.xml"
    assert tk.read_graph(save(zipped(parts))).nodes == ["a", "b"]
    with pytest.raises(tk.InputError, match="declares the XML entity 'e'"):
        tk.read_graph(save(zipped(parts | {sheet: doctype + re.sub(r"<\?xml.*?>", "", parts[sheet])})))


@pytest.mark.parametrize(
    "pack",
    [
        lambda text: zipped({"a.csv": text}),
        lambda text: zipped({"a.csv.gz": gzip.compress(text.encode())}),
        lambda text: zipped(parts_of_a_workbook() | {"xl/sharedStrings.xml": text}),
        lambda text: gzip.compress(f"<graphml>{text}".encode()),
    ],
    ids=["zip", "gzip in a zip", "workbook", "GraphML"],
)
def test_an_archive_is_held_to_the_size_limit(save, monkeypatch, pack):
    monkeypatch.setattr(resources, "memory_limit", lambda: 400_000)
    with pytest.raises(tk.InputError, match="more than 100 kB uncompressed"):
        tk.read_graph(save(pack("1,2\n" * 30_000)))


@pytest.mark.parametrize(
    "content",
    [
        "p edge 900000000000 0\n",
        "*Vertices 900000000000\n*Edges\n",
        "%%MatrixMarket matrix array real general\n9000000 9000000\n1\n",
    ],
)
def test_a_declared_size_is_checked_before_it_is_believed(save, content):
    with pytest.raises(tk.InputError, match="would take more memory"):
        tk.read_graph(save(content))


def test_files_that_fit_one_by_one_may_not_fit_together(save, monkeypatch):
    monkeypatch.setattr(resources, "memory_limit", lambda: 8_000_000)
    path = save("1,2\n" * 5_000)
    assert tk.read_graph(path).edge_count == 1
    with pytest.raises(tk.InputError, match="more memory than is left of the 8 MB"):
        tk.read_graph([path] * 10)


UNDER_A_LIMIT = """
import resource, sys, psutil, tightknit as tk
tk.read_graph(sys.argv[1])
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 600_000_000, resource.RLIM_INFINITY))
kept = []
for path in sys.argv[1:]:
    try:
        print(tk.read_graph(path).edge_count)
    except tk.InputError as error:
        print(str(error).removeprefix(path), error.__context__)
    kept.append(bytearray(30_000_000))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_under_a_real_limit_a_file_is_read_or_refused_with_one_figure(save):
    fits, large = save(b"1 2\n" * 1_000_000, "fits.txt"), save(gzip.compress(b"1 2\n" * 20_000_000, 1), "large.gz")
    run = subprocess.run([sys.executable, "-c", UNDER_A_LIMIT, fits, large, large], capture_output=True, text=True)
    count, first, second = run.stdout.splitlines() or [run.stderr]
    assert count == "1"
    assert first == second and first.startswith(" would take more memory") and first.endswith("None")
