"""Read Parquet, whose columns keep their types."""

import contextlib
from pathlib import Path

import pandas as pd

from tightknit._errors import InputError
from tightknit._files import headers, text
from tightknit._files.headers import Wanted
from tightknit._files.table import Table, choose
from tightknit._support import extras


def read(path: Path, wanted: Wanted) -> Table:
    parquet = extras.require("pyarrow.parquet", "parquet", "Reading Parquet")
    import pyarrow

    try:
        with parquet.ParquetFile(path) as file:
            fields = [headers.parse(name) for name in file.schema_arrow.names]
            fields = [each._replace(kind="ignore") if each.name.startswith("__index_") else each for each in fields]
            roles, names = choose(path, fields, wanted)
            text.check_size(path, max(path.stat().st_size, 8 * len(names) * file.metadata.num_rows))
            stored = file.read([fields[place].typed for place in names])
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path} is not a readable Parquet file: {error}") from None
    lines = pd.RangeIndex(1, stored.num_rows + 1, name="row")
    ids = {roles[role] for role in wanted.ids}
    frame = pd.DataFrame(index=lines)
    for place, name in names.items():
        column = stored[fields[place].typed]
        if place in ids and pyarrow.types.is_floating(column.type):
            with contextlib.suppress(pyarrow.ArrowInvalid):  # pandas makes floats of whole numbers beside a gap
                column = column.cast(pyarrow.int64())
        if pyarrow.types.is_nested(column.type):
            frame[name] = pd.Series(column.to_pylist(), lines, dtype=object)
        else:
            as_categories = place in roles.values()
            frame[name] = column.to_pandas(strings_to_categorical=as_categories, integer_object_nulls=True).set_axis(
                lines
            )
    return Table.of(path, frame, fields, roles, names)
