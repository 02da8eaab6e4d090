"""The check that the Gauss points see a load as it is, and miss no narrow peak of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fe_models.analysis.regions import Quadrature, load_rule
from fe_models.definition import Load
from fe_models.errors import UndefinedError
from fe_models.formulas import Values, field, field_inputs
from fe_models.meshing.cells import Cells, reference_nodes, shape_functions
from fe_models.meshing.mesh import CELL_DIMENSION

_EXACT_DEGREE = 3  # no such polynomial hides between the Gauss points
_SAMPLES = 200_000
_FEWEST_IN_A_CELL = 32
_PATTERNS = 16  # a row of cells that were sampled alike would miss a narrow strip together
# Of the integral of |q|: what the Gauss points misjudge in all, and in the cells' resultants.
_MOST_MISFIT = 0.05
_MOST_ERROR = 0.01
_NARROWER = 0.8


@dataclass
class Resolution:
    """Sampling a load costs more than a small solve. So it is repeated only when the load has
    become narrower than any that passed, by the number of Gauss points that carry it."""

    load: Load
    cells: Sequence[Cells]
    _narrowest: float = np.inf
    _vanished_at: bytes | None = None

    def check(self, points: np.ndarray, values: Values, intensities: Sequence[np.ndarray]) -> None:
        """`intensities` are the load's at its Gauss points, on the shape with these `points`."""
        if self.load.degree <= _EXACT_DEGREE or not self.cells or "vertex" in self.cells[0]:
            return
        q = np.abs(np.concatenate(intensities))
        if peak := q.max():
            q /= peak
            if (width := q.sum() ** 2 / (q @ q)) < _NARROWER * self._narrowest:
                self._sample(points, values)
                self._narrowest = width
            return
        state = np.array([values[n][0] for n in sorted(field_inputs([self.load.size]))]).tobytes()
        if state != self._vanished_at:
            self._sample(points, values)
            self._vanished_at = state

    def _sample(self, points: np.ndarray, values: Values) -> None:
        total, misfits, errors, *centres = np.hstack(list(self._integrals(points, values)))
        if misfits.sum() > _MOST_MISFIT * total.sum() or errors.sum() > _MOST_ERROR * total.sum():
            where = ", ".join(f"{x[misfits.argmax()]:.6g}" for x in centres)
            raise UndefinedError(
                f"near ({where}) the load changes too fast for the elements, which would get a "
                "wrong force. Use smaller elements there, or give the loaded patch a group of its "
                "own in the geometry.",
                self.load.key,
            )

    def _integrals(self, points: np.ndarray, values: Values) -> Iterator[np.ndarray]:
        """A column for each cell: int |q|, int |r|, |int r|, and its centre.

        r is the excess of q over the polynomial through the Gauss points, which they integrate.
        """
        blocks = [item for cells in self.cells for item in cells.items()]
        count = max(_FEWEST_IN_A_CELL, _SAMPLES // sum(len(block) for _, block in blocks))
        rng = np.random.default_rng(0)
        for kind, block in blocks:
            for some in (block[i::_PATTERNS] for i in range(min(_PATTERNS, len(block)))):
                X, xi = points[some], _spread(kind, count, rng)
                q, seen = (
                    field(self.load.size, values, (N @ X).reshape(-1, 3)).reshape(len(X), -1)
                    for N in (shape_functions(kind, xi), load_rule(kind)[0])
                )
                r = q - seen @ _through_gauss_points(kind, xi).T
                means = np.nan_to_num([abs(q).mean(1), abs(r).mean(1), abs(r.mean(1))])
                sizes = Quadrature({kind: some}, len(points)).measure(points).reshape(len(X), -1)
                yield np.vstack([means * sizes.sum(axis=1), X.mean(axis=1).T])


def _through_gauss_points(kind: str, xi: np.ndarray) -> np.ndarray:
    """From values at the Gauss points to the polynomial through them at `xi`."""
    N = load_rule(kind)[0]
    if kind != "tetra10":
        return shape_functions(kind, xi) @ np.linalg.pinv(N)
    here, there = (np.insert(x, 0, 1, axis=1) for x in (xi, N @ reference_nodes(kind)))
    return here @ np.linalg.pinv(there)  # four points fix a linear function only


def _spread(kind: str, count: int, rng: np.random.Generator) -> np.ndarray:
    """Points that fill the reference cell evenly: a shifted Kronecker sequence."""
    steps = np.sqrt([2, 3, 5])[: CELL_DIMENSION[kind]]
    xi = (rng.random(len(steps)) + np.arange(count)[:, None] * steps) % 1
    # The gaps between sorted coordinates fill a simplex.
    return xi if kind == "quad9" else np.diff(np.sort(xi, axis=1), axis=1, prepend=0)
