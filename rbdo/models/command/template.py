"""A solver's input file with places to fill: `{{ 2*h }}`, or with a format `{{ h : 8.3f }}`."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from rbdo.errors import InputError, suggest
from rbdo.models.command.output import EvaluationFailure
from rbdo.study.expressions import Expression

_PLACE = re.compile(r"\{\{([^{}\n]*)\}\}")
_FORMAT = re.compile(r"[<>]?[+ ]?#?0?(\d{0,2})(\.\d{1,2})?[eEfFgG]")
# At most 19 characters. CalculiX and Abaqus cut a longer field off, exponent and all.
_DEFAULT_FORMAT = ".12g"


@dataclass(frozen=True)
class Template:
    """`texts` are the pieces round the `places`, each of them an expression and its format."""

    texts: list[str]
    places: list[tuple[Expression, str]]

    @property
    def names(self) -> set[str]:
        return {name for expression, _ in self.places for name in expression.names}

    def filled(self, values: Mapping[str, float]) -> bytes:
        numbers = [_written(expression, form, values) for expression, form in self.places]
        pieces = zip(self.texts, [*numbers, ""], strict=True)
        return "".join(text + number for text, number in pieces).encode(errors="surrogateescape")


def read_template(path: Path, known: Collection[str]) -> Template:
    """Every byte outside the places is kept, whatever the file's code page and line ends."""
    text = path.read_bytes().decode("utf-8-sig", errors="surrogateescape")
    places = []
    for match in _PLACE.finditer(text):
        try:
            places.append(_place(match[1], known))
        except ValueError as error:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"in {match[0]}: {error}", where=f"{path}:{line}") from None
    if not places:
        cure = "Save it as UTF-8." if "\0" in text else "Mark each value, as in {{ thickness }}."
        raise InputError(f"{path.name} has no place to fill. {cure}", ("model", "template"))
    return Template(_PLACE.split(text)[::2], places)


def _place(content: str, known: Collection[str]) -> tuple[Expression, str]:
    formula, _, form = (part.strip() for part in content.partition(":"))
    if form and not _FORMAT.fullmatch(form):
        raise ValueError(f"'{form}' is not a number format such as 8.3f, .6e or .0f.")
    expression = Expression(formula)
    if unknown := sorted(expression.names - set(known)):
        raise ValueError(f"unknown name '{unknown[0]}'. {suggest(unknown[0], known)}")
    return expression, form or _DEFAULT_FORMAT


def _written(expression: Expression, form: str, values: Mapping[str, float]) -> str:
    value = float(expression(values))
    if not math.isfinite(value):
        raise EvaluationFailure(f"the template's {{{{ {expression.text} }}}} is {value}")
    text = format(value, form)
    if (match := _FORMAT.fullmatch(form)) and match[1] and len(text) > int(match[1]):
        # In a file of fixed columns it would shift its neighbours.
        raise EvaluationFailure(f"{expression.text} = {text} is too wide for the format {form}")
    return text
