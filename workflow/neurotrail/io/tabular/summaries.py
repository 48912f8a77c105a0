"""Rows below the data that sum it up, as spreadsheets and Fiji add them."""

import numpy as np

from neurotrail.io.tabular.cells import Cells

TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
FIJI_SUMMARY = ["mean", "sd", "min", "max"]


def summary_row(labels: Cells) -> int | None:
    """Return the row at which a column of row labels ends in a summary, if it does."""
    last = [cell.decode().lower().rstrip(":") for cell in labels[-len(FIJI_SUMMARY) :].tolist()]
    if last == FIJI_SUMMARY:
        return len(labels) - len(last)
    is_total = len(last) > 1 and last[-1] in TOTALS and np.sum(labels == labels[-1]) == 1
    return len(labels) - 1 if is_total else None
