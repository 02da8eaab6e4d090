"""Reads one column of test results from a CSV file."""

import csv
from pathlib import Path

from rbdo.study import limits
from rbdo.study.text import read_text


def read_measurements(path: Path, column: str | None, variable: str) -> list[float]:
    """The numbers under `column`; without one, under the variable's name or the only column."""
    rows = csv.DictReader(read_text(path, limits.DATA_FILE_BYTES).splitlines())
    return [float(row[column or variable]) for row in rows]
