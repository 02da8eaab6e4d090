"""Reads one column of test results from a CSV file, as spreadsheets and people save it."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

from rbdo.errors import InputError, suggest
from rbdo.study import limits
from rbdo.study.text import read_text

_SEPARATORS = "\t;|, "  # the first that fits wins: a comma may also be a decimal mark
_NUMERIC = re.compile(r"[-+]?[\d.,' ]*\d[.,]?([eEdD][-+]?\d+)?")
_UNIT = re.compile(r"[\[(].*[\])]|[kmMG]?(Pa|N|m|g|Hz)(/mm?[2²]?)?|[kp]si|in|lbf?|%|°C?|-")
# A first result that must not pass for a header, and a header of what is no result.
_SPOILT = re.compile(
    r"nan|-?inf|n/?a|#.*|(about|approx\.?|ca?\.?|[-+<>~≈])?\s*\d[\d.,]*\s*\S*", re.I
)
_LABELS = re.compile(r"id|no\.?|nr\.?|number|index|specimen", re.I)
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count|cov|"
    r"st(d|dev|andard)\b.*|summe|gesamt|mittelwert|moyenne|media)\W*"
)


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]  # without empty ones at the end

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class _Fault(Exception):
    """The cause, and the line if there is one."""


def read_measurements(path: Path, column: str | None, variable: str) -> list[float]:
    """The numbers under `column`; without one, under the variable's name or the only column.

    Empty cells are left out. Any other cell that is not clearly one number is refused.
    """
    text = unicodedata.normalize("NFC", read_text(path, limits.DATA_FILE_BYTES))
    try:
        separator = _separator(text)
        rows = _rows(text, separator)
        index, body = _column(rows, None if column is None else str(column), variable)
        return _numbers(body, index, separator)
    except _Fault as fault:
        cause, *line = fault.args
        raise InputError(cause, where=":".join(map(str, [path, *line]))) from None


def _rows(text: str, separator: str) -> list[_Row]:
    lines = ["" if re.match(r'"?(#(?![A-Z/]{3})|sep=)', s) else s for s in text.split("\n")]
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator or "\0", skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            cells = [" ".join(cell.replace("\u200b", "").split()) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(_Row(reader.line_num, cells))
    except csv.Error:
        raise _Fault("a cell is too long. Close its quotation mark.", reader.line_num) from None
    return rows


def _separator(text: str) -> str:
    """The first that divides the rows of data; '' if there is one column."""
    lines = [line.strip(" ") for line in text.split("\n", 5000)[:5000] if line.strip()][:300]
    for separator in _SEPARATORS:
        rows = _rows("\n".join(lines), separator)
        is_data = [any(map(_is_numeric, row.cells)) for row in rows]
        data = [lines[row.line - 1] for row in compress(rows, is_data)]
        if not any(separator in line for line in data):
            continue
        if separator in "\t;|" or all(line.endswith(separator) for line in data):
            return separator
        # "1,5" and "1 500" are two cells only under two names.
        headers = [row for i, row in enumerate(rows[:-1]) if is_data[i + 1] and not is_data[i]]
        names = headers[-1].cells if headers else []
        name_and_unit = len(names) == 2 and len(names[1]) > 2 and _UNIT.fullmatch(names[1])
        if len(names) > 1 and not (name_and_unit and _readings(data[-1])):
            return separator
    return ""


def _is_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(_plain(cell)) is not None


def _plain(cell: str) -> str:
    return re.sub(r"""^'|^="(.*)"$""", r"\1", cell).replace("−", "-").replace("’", "'")


def _column(rows: list[_Row], column: str | None, variable: str) -> tuple[int, list[_Row]]:
    """The column's place, and the rows of data."""
    if not any(_is_numeric(cell) for row in rows for cell in row.cells):
        raise _Fault("the file holds no numbers. Put one test result on each line.")
    name = column or variable
    for start, header in enumerate(rows):
        below = rows[start + 1 : start + 2]
        is_title = len(header.cells) == 1 and any(len(row.cells) > 1 for row in below)
        if (found := _matches(header.cells, name)) and not is_title:
            if len(found) > 1:
                raise _Fault(f"two columns are called '{name}'. Rename one.", header.line)
            return found[0], _body(header, rows[start + 1 :], found[0])
    first = next(i for i, row in enumerate(rows) if any(map(_is_numeric, row.cells)))
    while first and _SPOILT.fullmatch(rows[first - 1].cells[-1]):
        first -= 1
    header = rows[max(first - 1, 0)]
    filled = {i for row in rows[first:] for i, cell in enumerate(row.cells) if cell}
    if column is None and len(filled) == 1 and not _LABELS.fullmatch(header.cells[-1]):
        return min(filled), _body(None, rows[first:], min(filled))
    names = [cell for cell in header.cells if cell]
    cure = f"Name one with `column`. {suggest(name, names)}" if first else "Add a line of names."
    raise _Fault(f"no column is called '{name}'. {cure}", header.line)


def _matches(cells: list[str], name: str) -> list[int]:
    """By the exact name; failing that in any letter case; failing that without a unit."""

    def folded(text: str) -> str:
        return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", text).casefold()).strip()

    for spell in (str, folded, lambda text: folded(re.sub(r"[\[(].*[\])]$", "", text))):
        if found := [i for i, cell in enumerate(cells) if cell and spell(cell) == spell(name)]:
            return found
    return []


def _body(header: _Row | None, rows: list[_Row], index: int) -> list[_Row]:
    if rows and _UNIT.fullmatch(rows[0].cell(index)):
        rows = rows[1:]
    rows = [row for row in rows if header is None or row.cells != header.cells]
    for row in rows:
        if header and len(row.cells) > len(header.cells):
            raise _Fault(
                f"this row has {len(row.cells)} cells under {len(header.cells)} names. Name every "
                "column, and put quotes round a number or text that holds the separator.",
                row.line,
            )
        if row.cell(index) and _SUMMARY.fullmatch(row.cells[0].lower()):
            raise _Fault(f"'{row.cells[0]}' is a summary, not a test. Delete the row.", row.line)
    return rows


def _numbers(rows: list[_Row], index: int, separator: str) -> list[float]:
    cells = {row.line: _plain(row.cell(index)) for row in rows if row.cell(index)}
    if not cells:
        raise _Fault("the column is empty. Put one test result on each line.")
    readings = {line: _readings(cell) for line, cell in cells.items()}
    marks = {".", ","}
    for line, reading in readings.items():
        if not reading:
            raise _Fault(
                f"'{cells[line][:60]}' is not a number. Write the number alone, or empty the cell.",
                line,
            )
        if not (marks := marks & reading.keys()):
            raise _Fault(
                f"'{cells[line]}' has another decimal mark than the rows above. Use one only.", line
            )
    doubtful = [line for line, reading in readings.items() if len(set(reading.values())) > 1]
    if len(marks) == 2 and doubtful:
        marks = _likely_marks(rows, list(cells.values()), separator)
        if len(marks) != 1:
            small, large = sorted(readings[doubtful[0]].values(), key=abs)
            raise _Fault(
                f"'{cells[doubtful[0]]}' may be {small:g} or {large:g}. Save the numbers without "
                "thousands separators, or with another count of decimals.",
                doubtful[0],
            )
    return [reading[max(marks)] for reading in readings.values()]


def _readings(cell: str) -> dict[str, float]:
    """The cell's value for each decimal mark with which it is a well-formed number."""
    values = {}
    for mark, other in (".,", ",."):
        whole = rf"\d*|[1-9]\d{{0,2}}(?P<gap>[{other}' ])\d{{3}}((?P=gap)\d{{3}})*"
        if _is_numeric(cell) and re.fullmatch(rf"[-+]?({whole})([{mark}]\d*)?([eEdD].*)?", cell):
            digits = re.sub(rf"[{other}' ]", "", cell).replace(",", ".").lower().replace("d", "e")
            if math.isfinite(value := float(digits)):
                values[mark] = value
    return values


def _likely_marks(rows: list[_Row], column: list[str], separator: str) -> set[str]:
    """For a column such as 1.234, 1.302: what the other columns say, or else the file's habit."""
    readings = (_readings(_plain(cell)) for row in rows for cell in row.cells)
    if shown := {mark for reading in readings if len(reading) == 1 for mark in reading}:
        return shown
    if any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in column):  # as in 987, 1.012
        return set()
    usual = "," if separator == ";" else "."
    return {usual} if any(usual in cell for cell in column) else set()
