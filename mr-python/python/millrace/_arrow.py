"""Finds the Arrow stream of a user's data, and calls a function on pyarrow's batches."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any


def as_stream(data: Any) -> Any:
    """Returns an object with `__arrow_c_stream__`, or None if `data` is not Arrow data."""
    is_frame = "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame)
    if is_frame and not any(data.index.names):
        # A filter leaves row numbers with gaps, which would become a column.
        data = data.reset_index(drop=True)
    return data if hasattr(data, "__arrow_c_stream__") else None


def _streams(result: Any) -> Iterator[Any]:
    import pyarrow

    if isinstance(result, Mapping):
        for name, cells in result.items():
            if isinstance(cells, str | bytes):
                raise TypeError(f"the column {name!r} must have a value for each row, and not one string")
        # pyarrow takes the rows of a matrix, but not the matrix.
        columns = {
            name: list(cells) if getattr(cells, "ndim", 1) > 1 else cells for name, cells in result.items()
        }
        yield pyarrow.table(columns)
    elif (stream := as_stream(result)) is not None:
        yield stream
    elif isinstance(result, Iterable) and not isinstance(result, str | bytes):
        for part in result:
            yield from _streams(part)
    elif result is not None:
        raise TypeError(
            f"the function must give Arrow data or a dict of columns, not {type(result).__name__}"
        )


def on_batches(function: Callable[..., Any]) -> Callable[..., Iterator[Any]]:
    """Wraps a function so that it takes the stream of a batch, if anything, and yields streams."""
    import pyarrow

    # Once glibc has freed so large a block, it keeps the memory of one batch for the next.
    bytes(8 << 20)
    return lambda *given: _streams(
        function(*(next(pyarrow.RecordBatchReader.from_stream(one)) for one in given))
    )
