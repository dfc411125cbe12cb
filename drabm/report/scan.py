"""Reads a long table one row group at a time, in a fraction of a filtered read's memory."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pecan_profiles.errors import InputError

Bounds = Mapping[str, tuple[Any, Any]]  # by column, the lowest and the highest value to keep


def scan(path: Path, column: str, bounds: Bounds) -> Iterator[np.ndarray]:
    """One column's values in the rows within `bounds`, in the file's order."""
    try:
        with pq.ParquetFile(path, pre_buffer=False) as file:
            for group in range(file.num_row_groups):
                if (unsettled := _unsettled(file, group, bounds)) is None:
                    continue
                table = file.read_row_group(group, [column, *unsettled], use_threads=False)
                for name, (low, high) in unsettled.items():
                    keys = table[name]
                    low, high = pa.scalar(low, keys.type), pa.scalar(high, keys.type)
                    table = table.filter(
                        pc.and_(pc.greater_equal(keys, low), pc.less_equal(keys, high))
                    )
                if len(table):
                    yield table[column].to_numpy()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"Cannot read {path}: {str(error).splitlines()[0]}") from None


def _unsettled(file: pq.ParquetFile, group: int, bounds: Bounds) -> Bounds | None:
    """The bounds that some of a group's rows may break, or None if all of its rows break one."""
    unsettled, names = {}, file.schema.names
    for name, (low, high) in bounds.items():
        known = file.metadata.row_group(group).column(names.index(name)).statistics
        if known is None or not known.has_min_max:
            unsettled[name] = (low, high)
        elif known.max < low or known.min > high:
            return None
        elif known.min < low or known.max > high:
            unsettled[name] = (low, high)
    return unsettled
