"""Numbers that depend on the inputs. They are always evaluated for a batch of points.

A result has a leading axis of length n, the size of the batch, or 1 if it is the same for all.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

Values = Mapping[str, np.ndarray]  # input name -> (n,) or (1,)
COORDINATES = ("x", "y", "z")


class Formula(Protocol):
    @property
    def names(self) -> frozenset[str]: ...

    def __call__(self, values: Mapping[str, Any]) -> Any: ...


def as_values(names: Sequence[str], points: np.ndarray) -> Values:
    """Columns by name. One that does not vary is kept once, which spares work downstream."""
    columns = np.array(np.atleast_2d(points).T, dtype=float, order="C")
    return {n: c[:1] if np.all(c == c[0]) else c for n, c in zip(names, columns, strict=True)}


def rows_of(values: Values, rows: slice) -> Values:
    return {name: column if len(column) == 1 else column[rows] for name, column in values.items()}


def number(formula: Formula, values: Values) -> np.ndarray:
    """Shape (n,)."""
    return np.atleast_1d(np.asarray(formula(values), dtype=float))


def field(formula: Formula, values: Values, positions: np.ndarray) -> np.ndarray:
    """At `positions` (p, 3): shape (n, p), or (n, 1) if it does not vary with x, y and z."""
    columns = {name: values[name][:, None] for name in field_inputs([formula])}
    rows = {name: positions[None, :, i] for i, name in enumerate(COORDINATES)}
    return np.atleast_2d(np.asarray(formula(columns | rows), dtype=float))


def direction(vector: Sequence[Formula], values: Values, positions: np.ndarray) -> np.ndarray:
    """A vector field of one point of the inputs at `positions` (..., 3), in the same shape."""
    flat = positions.reshape(-1, 3)
    components = [np.broadcast_to(field(f, values, flat)[0], len(flat)) for f in vector]
    return np.stack(components, axis=-1).reshape(positions.shape)


def inputs(formulas: Iterable[Formula]) -> frozenset[str]:
    return frozenset(name for formula in formulas for name in formula.names)


def field_inputs(formulas: Iterable[Formula]) -> frozenset[str]:
    return inputs(formulas) - set(COORDINATES)
