"""How a load's expression varies with position, which decides whether a mesh can integrate it."""

import math

from fe_models.formulas import COORDINATES
from rbdo.study.expressions import Expression

_STEPPED = ("floor", "ceil", "round", "sign")


def degree_in_position(expression: Expression) -> float | None:
    """As a polynomial in x, y and z. It is infinite for other functions, and None for a jump."""
    stack: list[tuple[float, float | None]] = []  # each operand's degree, and its value if a number
    for function, value in expression.steps:
        if function in ("number", "name"):
            stack.append((0, value) if function == "number" else (int(value in COORDINATES), None))
            continue
        degrees, last = [degree for degree, _ in stack[-value:]], stack[-1][1]
        del stack[-value:]
        stepped = function in _STEPPED or function.startswith("compare")
        if (stepped and any(degrees)) or (function == "where" and degrees[0]):
            return None
        stack.append((_degree(function, degrees, last), None))
    return stack[0][0]


def _degree(function: str, degrees: list[float], last: float | None) -> float:
    if not any(degrees) or function in ("add", "subtract", "negative", "positive", "where"):
        return max(degrees)
    if function == "multiply" or (function == "divide" and not degrees[1]):
        return sum(degrees)
    if function == "power" and last and last.is_integer():
        return degrees[0] * last
    return math.inf
