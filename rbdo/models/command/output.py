"""Numbers in a solver's output."""

import re
from collections.abc import Callable

import numpy as np

from rbdo.study.external import Pick

# Fortran writes D for double precision, and drops the letter from an exponent of three digits.
_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([-+]?\d+))?", re.I | re.A)
_BARE_EXPONENT = re.compile(r"([-+]?(?:\d+\.\d*|\.\d+))([-+]\d{1,3})", re.A)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.I | re.A)
# One number with a decimal comma or grouped thousands, or else two fields: 1,5 1,234.5 1.234,5
_WITH_COMMAS = re.compile(
    r"[-+]?(\d+,\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?|[1-9]\d{0,2}(\.\d{3})+,\d+)([ed][-+]?\d+)?",
    re.I,
)
# Fixed-width columns touch when a number fills its own: 1.0E+00-2.0E+00.
_TOUCHING = re.compile(r"(?<=\d)(?=[-+]\d*\.\d)")
_REDUCTIONS: dict[str, Callable[[list[float]], float]] = {
    "max": np.max,
    "min": np.min,
    "sum": np.sum,
    "max_abs": lambda v: np.abs(v).max(),
}


class EvaluationFailure(Exception):
    """One run of the solver gave no result. The message is the cause, as a clause."""


def read_number(word: str) -> float | None:
    """The number that the whole word spells, or None."""
    if match := _NUMBER.fullmatch(word) or _BARE_EXPONENT.fullmatch(word):
        return float(f"{match[1]}e{match[2] or 0}")
    return float(word) if _NOT_FINITE.fullmatch(word) else None


def pick_value(text: str, pick: Pick) -> float:
    """The number at the place that `pick` describes. Nothing else stands in for a missing one."""
    marks = list(re.finditer(_mark(pick.after), text)) if pick.after.strip() else None
    if marks == []:
        raise EvaluationFailure(f"the text '{pick.after}' is not there")
    lines = text[marks[-1].end() if marks else 0 :].split("\n")
    filled = [0, *(i for i, line in enumerate(lines) if i and line.strip())]
    if not marks:  # the file's first filled line is line 1, and the default
        filled = [i for i, line in enumerate(lines) if line.strip()]
        filled = filled[:1] + filled
    if pick.line >= len(filled):
        raise EvaluationFailure(f"the output ends before line {max(pick.line, 1)}")
    table = lines[filled[pick.line] :]
    if pick.reduce is None:
        return _field(table[0], pick.column)
    end = next((i for i, line in enumerate(table) if i and not line.strip()), len(table))
    return float(_REDUCTIONS[pick.reduce]([_field(line, pick.column) for line in table[:end]]))


def _mark(after: str) -> str:
    """Whole words, with any spacing: `stress` is not found in `stress_limit`."""
    words = r"\s+".join(map(re.escape, after.split()))
    start = r"(?<!\w)" if re.match(r"\s*\w", after) else ""
    return start + words + (r"(?!\w)" if re.search(r"\w\s*$", after) else "")


def _field(line: str, column: int) -> float:
    fields: list[str] = []
    words = re.findall(r"[^\s=:;|]+", _TOUCHING.sub(" ", line))
    row = len(words) == 1 and column > 1  # only commas can divide it
    for word in words:
        bare = word.strip(",")
        fields += [bare] if _WITH_COMMAS.fullmatch(bare) and not row else bare.split(",")
        if not bare:
            fields.pop()
    number = read_number(fields[column - 1]) if column <= len(fields) else None
    if number is None:
        raise EvaluationFailure(f"column {column} of '{line.strip()[:200]}' is not a number")
    return number
