import csv
import gzip
import io
import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from tightknit import InputError
from tightknit._files.output import check_output, write_output

MEMBERS = [["a;b", 'c,"d"', "=1+1"], [1, "1", ("Person", np.int64(2))]]
PLAIN_MEMBERS = [["a;b", 'c,"d"', "=1+1"], [1, "1", ["Person", 2]]]


def as_text(frame, format):
    stream = io.StringIO()
    write_output(frame, stream, format)
    return stream.getvalue()


def csv_rows(frame):
    return list(csv.reader(io.StringIO(as_text(frame, "csv"), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", "\t=1", "\r=1", " =1", "'=1"])
def test_csv_text_cannot_run_as_a_formula(text):
    assert csv_rows(pd.DataFrame({text: [text]})) == [["'" + text], ["'" + text]]


def test_csv_leaves_numbers_and_harmless_text_alone():
    frame = pd.DataFrame({"a": [-1, 2], "b": [-0.1, np.nan], "c": ["-5", "x\r=y"]})
    assert csv_rows(frame)[1:] == [["-1", "-0.1", "-5"], ["2", "", "x\r=y"]]


def test_member_lists_come_back_as_they_were():
    frame = pd.DataFrame({"members": MEMBERS})
    assert [json.loads(row[0]) for row in csv_rows(frame)[1:]] == PLAIN_MEMBERS
    assert [row["members"] for row in json.loads(as_text(frame, "json"))] == PLAIN_MEMBERS


@pytest.mark.parametrize("count", [2**53 + 1, 2**64 + 1, 10**5000 + 1], ids=["53 bits", "64 bits", "5000 digits"])
def test_integers_are_exact_in_every_format(count, tmp_path):
    frame = pd.DataFrame({"count": pd.Series([1, count], dtype=object), "share": [0.5, np.nan]})
    assert Decimal(csv_rows(frame)[2][0]) == count
    assert json.loads(as_text(frame, "json"), parse_int=Decimal)[1] == {"count": count, "share": None}
    write_output(frame, tmp_path / "out.parquet")
    assert Decimal(pd.read_parquet(tmp_path / "out.parquet")["count"].tolist()[1]) == count


def test_parquet_keeps_lists_and_tells_mixed_members_apart(tmp_path):
    write_output(pd.DataFrame({"same": [["a"], ["b", "c"]], "mixed": MEMBERS}), tmp_path / "out.parquet")
    back = pd.read_parquet(tmp_path / "out.parquet")
    assert [list(each) for each in back["same"]] == [["a"], ["b", "c"]]
    assert [list(map(json.loads, each)) for each in back["mixed"]] == PLAIN_MEMBERS


def test_an_empty_result_is_still_a_valid_file():
    frame = pd.DataFrame({"id": [], "size": []})
    assert [as_text(frame, each) for each in ("csv", "json", "jsonl")] == ["id,size\n", "[]\n", ""]


def test_the_ending_chooses_format_and_compression(tmp_path):
    write_output(pd.DataFrame({"a": ["é"], "b": [1]}), tmp_path / "OUT.tsv.gz")
    assert gzip.decompress((tmp_path / "OUT.tsv.gz").read_bytes()).decode() == "a\tb\né\t1\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    class Unprintable:
        def __str__(self):
            raise KeyboardInterrupt

    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_output(pd.DataFrame({"a": ["x", Unprintable()]}), tmp_path / "out.csv")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


@pytest.mark.parametrize(("name", "cause"), [("out.xlsx", "End it with"), ("nowhere/out.csv", "no folder")])
def test_a_bad_destination_is_refused_before_any_work(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name)
