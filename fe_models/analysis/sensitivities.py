"""Derivatives of responses by the adjoint method: one more solve for each response.

With the displacement u, the mode phi and the adjoint psi all held fixed, the derivative of

    L = R(u) + psi . f - int e(psi) C e(u)                                  a static response
    L = int e(phi) C e(phi) + lambda S(phi) C e(u) + psi . f - int e(psi) C e(u)     buckling

is that of the response, if K psi is the derivative of the first terms by u, and phi G phi = 1.
The term with S, the mode's second-order strain, is the redistribution of the stresses. L costs
no solve, so it is differenced: the same code then serves a thickness, a ply angle, a modulus, a
load, a strength and the shape.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fe_models.analysis import reductions
from fe_models.analysis.analysis import Analysis
from fe_models.analysis.quantities import Measured
from fe_models.analysis.responses import total
from fe_models.analysis.shape import Field
from fe_models.analysis.solution import Placed
from fe_models.definition import Response
from fe_models.errors import UndefinedError
from fe_models.formulas import Values
from fe_models.materials.sections import Layer

_STEP = 1e-5  # central, as a share of an input's scale
_SHAPE_STEP = 2e-7  # one-sided, since every new shape costs new elements
_CLUSTER = 1e-7  # factors this close are one multiple factor, and share its mean derivative
_BATCH = 16  # inputs
_NEARBY_BYTES = 2e8


@dataclass(frozen=True, eq=False)
class _Held:
    """The fields of one response's Lagrangian: columns u, psi and any modes."""

    response: Response
    fields: np.ndarray | None = None  # None for a total, or for a response that is infinite
    factor: float = 0.0
    slopes: np.ndarray | None = None  # an extreme stays at the sites where it now is
    layers: Sequence[list[Layer]] = ()  # for each reader


def derivatives(
    analysis: Analysis, values: Values, names: Sequence[str], scales: Mapping[str, float]
) -> np.ndarray:
    """Of the named responses by the inputs in `scales`, at one point: (responses, inputs)."""
    held = [_hold(analysis, analysis.definition.responses[name], values) for name in names]
    placed = analysis.placed(values)
    terms = [_Lagrangian(placed, each) for each in held]
    columns: dict[str, np.ndarray] = {}
    sizing = [name for name in scales if name not in analysis.definition.shape_inputs]
    for batch in (sizing[i : i + _BATCH] for i in range(0, len(sizing), _BATCH)):
        steps = np.array([_STEP * scales[name] for name in batch])
        moves = np.hstack([np.diag(steps), -np.diag(steps)])
        moved: Values = {**values, **{n: values[n] + m for n, m in zip(batch, moves, strict=True)}}
        L = _evaluate(analysis, terms, moved, 2 * len(batch))
        slopes = (L[:, : len(batch)] - L[:, len(batch) :]) / (2 * steps)
        columns.update(zip(batch, slopes.T, strict=True))
    if shaping := [name for name in scales if name not in columns]:
        C = _matrices(analysis, values)
        here = _evaluate(analysis, terms, values, 1, C)[:, 0]
        for name in shaping:
            step, there = _nearby(analysis, values, name, _SHAPE_STEP * scales[name])
            moved, there = {**values, name: values[name] + step}, analysis.with_sites(there, names)
            sized = any(name in s.stiffness_inputs for s in analysis.definition.sections.values())
            terms = [_Lagrangian(there, each) for each in held]
            L = _evaluate(analysis, terms, moved, 1, None if sized else C)[:, 0]
            columns[name] = (L - here) / step
    return np.array([columns[name] for name in scales]).reshape(len(scales), len(names)).T


def _matrices(analysis: Analysis, values: Values) -> Field:
    return {name: s.stiffness(values) for name, s in analysis.definition.sections.items()}


def _evaluate(
    analysis: Analysis,
    terms: Sequence["_Lagrangian"],
    values: Values,
    n: int,
    C: Field | None = None,
) -> np.ndarray:
    """`C` is given if the sections are as they were when the fields were held."""
    resized, C = C is None, C or _matrices(analysis, values)
    return np.array([np.broadcast_to(t(values, C, resized), n) for t in terms]).reshape(-1, n)


def _nearby(analysis: Analysis, values: Values, name: str, step: float) -> tuple[float, Placed]:
    """The step that was taken along a shape input, and the shape there."""
    here = analysis.placed(values)
    if name in here.nearby:
        return here.nearby[name]
    like = None if name in analysis.definition.direction_inputs else here.shape
    try:
        there = analysis.place({**values, name: values[name] + step}, like)
    except UndefinedError:  # at the edge of what the geometry allows
        step, there = -step, analysis.place({**values, name: values[name] - step}, like)
    if (len(here.nearby) + 1) * there.shape.nbytes < _NEARBY_BYTES:
        here.nearby[name] = step, there
    return step, there


def _hold(analysis: Analysis, response: Response, values: Values) -> _Held:
    if response.is_total:
        return _Held(response)
    if response.is_buckling:
        return _hold_buckling(analysis, response, values)
    statics, placed = analysis.solution(values).cases[response.case], analysis.placed(values)
    readers = placed.readers[response.name]
    measured = [
        Measured(response, r.sites, r.read(statics.U, statics.strains), values) for r in readers
    ]
    v, w = reductions.flatten(measured)
    if not np.isfinite(reductions.reduce(response, v, w, values)).all():
        return _Held(response)
    slopes = reductions.slopes(response, v, w, values)[0]
    pieces = np.split(slopes, np.cumsum([m.value.size for m in measured])[:-1])
    pulled = {
        reader.section or "": reader.matrix.T @ m.pull_back(piece.reshape(m.value.shape[1:])).T
        for reader, m, piece in zip(readers, measured, pieces, strict=True)
    }
    if readers[0].section is None:
        forces = pulled[""].reshape(-1, 1)
    else:
        forces = placed.shape.nodal_forces({name: a[..., None] for name, a in pulled.items()})
    fields = np.hstack([statics.U, analysis.displacements(forces)])
    layers = [m.layers for m in measured]
    return _Held(response, fields, slopes=slopes if response.is_extreme else None, layers=layers)


def _hold_buckling(analysis: Analysis, response: Response, values: Values) -> _Held:
    modes, solution = analysis.modes(values, response.case), analysis.solution(values)
    factor = modes.factors[response.mode - 1]
    if np.isinf(factor):
        return _Held(response)
    cluster = np.abs(modes.factors - factor) <= _CLUSTER * factor
    phi = analysis.pattern.expand(modes.vectors[:, cluster]) / np.sqrt(cluster.sum())
    shape, C = solution.stiffness.placed.shape, solution.stiffness.C
    weighted = {
        name: (shape.measure[name][:, None] * S.sum(axis=2) @ C[name])[..., None]
        for name, S in shape.second_order_strains(phi).items()
    }
    psi = analysis.displacements(factor * shape.nodal_forces(weighted))
    return _Held(response, np.hstack([solution.cases[response.case].U, psi, phi]), factor)


class _Lagrangian:
    """L on one shape, as a function of a batch of the other inputs."""

    def __init__(self, placed: Placed, held: _Held) -> None:
        self._held, self._placed = held, placed
        self._readers = placed.readers.get(held.response.name, [])
        if held.fields is None:
            return
        shape, U, psi = placed.shape, held.fields[:, :1], held.fields[:, 1:2]
        strains = shape.strains(held.fields)
        of_u = {name: e[..., :1] for name, e in strains.items()}
        self._readings = [reader.read(U, of_u) for reader in self._readers]
        loads = [a for a in placed.loads if a.load.case == held.response.case]
        self._works = [(applied, applied.unit_work(psi)[:, 0]) for applied in loads]
        self._products = self._conjugates(strains, held.fields[:, 2:])

    def _conjugates(self, strains: Field, phi: np.ndarray) -> Field:
        """dL/dC for each section."""
        shape, products = self._placed.shape, {}
        second = shape.second_order_strains(phi) if phi.size else None
        for name, e in strains.items():
            w, partner = shape.measure[name][:, None], -e[..., 1]
            if second:
                partner = partner + self._held.factor * second[name].sum(axis=2)
            products[name] = (w * partner).T @ e[..., 0]
            for mode in e.transpose(2, 0, 1)[2:]:
                products[name] += (w * mode).T @ mode
        return products

    def __call__(self, values: Values, C: Field, resized: bool) -> np.ndarray:
        response, sites = self._held.response, [reader.sites for reader in self._readers]
        if self._held.fields is None:
            return total(response, sites, values) if response.is_total else np.zeros(1)
        L = sum(applied.intensity(values, applied.positions) @ w for applied, w in self._works)
        for name, product in self._products.items():
            L = L + (C[name] * product).sum(axis=(1, 2))
        if response.is_buckling:
            return np.asarray(L)
        measured = [
            Measured(response, at, reading, values, None if resized else layers)
            for at, reading, layers in zip(sites, self._readings, self._held.layers, strict=True)
        ]
        v, w = reductions.flatten(measured)
        if (slopes := self._held.slopes) is None:
            return L + reductions.reduce(response, v, w, values)
        return L + v[:, slopes != 0] @ slopes[slopes != 0]
