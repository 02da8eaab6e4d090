"""What a response measures at each of its sites, for a batch of n points of the inputs.

A *reading* is what the sites see of the solution, and is linear in it: the strains, or the
displacements. Its shape is (n, components, sites).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fe_models.definition import FREEDOMS, Response
from fe_models.formulas import Values, field
from fe_models.materials.failure import tsai_number, tsai_wu_index, von_mises
from fe_models.materials.material import STRENGTHS
from fe_models.materials.matrices import stack
from fe_models.materials.sections import Layer, LayerChoice, Section

PLY_COMPONENTS = ("s11", "s22", "s12")
GLOBAL_COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")


@dataclass(frozen=True, eq=False)
class Sites:
    """p places in one section, or anywhere if displacements are read."""

    section: Section | None
    positions: np.ndarray  # (p, 3)
    measure: np.ndarray  # (p,)
    axes: np.ndarray | None = None  # (p, axes, 3), where a global component is asked for

    def only(self, kept: np.ndarray) -> "Sites":
        axes = None if self.axes is None else self.axes[kept]
        return Sites(self.section, self.positions[kept], self.measure[kept], axes)


@dataclass(frozen=True, eq=False)
class Local:
    """What a quantity may use. `state` holds each component of the stress, (n, layers, p)."""

    state: Sequence[np.ndarray]
    component: str
    layers: Sequence[Layer]
    sites: Sites
    values: Values

    def constant(self, name: str) -> np.ndarray:
        """A constant of each layer's material, (n, layers, 1)."""
        return stack([layer.material(name, self.values) for layer in self.layers])[..., None]


def _displacement(at: Local) -> np.ndarray:
    if at.component == "magnitude":
        return np.sqrt(sum(u * u for u in at.state[:3]))
    return at.state[FREEDOMS.index(at.component)]


def _stress(at: Local) -> np.ndarray:
    if at.component == "von_mises":
        return von_mises(*at.state)
    if at.component in PLY_COMPONENTS:
        return at.state[PLY_COMPONENTS.index(at.component)]
    if len(at.state) == 6:
        return at.state[GLOBAL_COMPONENTS.index(at.component)]
    assert at.sites.axes is not None
    a, b = (at.sites.axes[:, :, "xyz".index(c)].T for c in at.component)
    s11, s22, s12 = at.state
    return a[0] * b[0] * s11 + a[1] * b[1] * s22 + (a[0] * b[1] + a[1] * b[0]) * s12


def _tsai_wu(at: Local) -> np.ndarray:
    return np.asarray(tsai_wu_index(*at.state, *map(at.constant, STRENGTHS)))


def _tsai_number(at: Local) -> np.ndarray:
    return np.asarray(tsai_number(*at.state, *map(at.constant, STRENGTHS)))


# A quantity must accept a complex state, which is how it is differentiated.
QUANTITIES: dict[str, Callable[[Local], np.ndarray]] = {
    "displacement": _displacement,
    "stress": _stress,
    "tsai_wu": _tsai_wu,
    "tsai_number": _tsai_number,
}


def layer_choice(response: Response) -> LayerChoice:
    return LayerChoice(response.ply, response.face, response.component not in GLOBAL_COMPONENTS)


class Measured:
    """A response's quantity at some sites: `value` and `weight` broadcast to (n, layers, p).

    `layers` may be those of another, if the section is the same.
    """

    def __init__(
        self,
        response: Response,
        sites: Sites,
        reading: np.ndarray,
        values: Values,
        layers: list[Layer] | None = None,
    ) -> None:
        if layers is None:
            layers = sites.section.layers(values, layer_choice(response)) if sites.section else []
        self.layers = layers
        if layers:
            self._recovery = stack([layer.recovery for layer in layers]).swapaxes(1, 2)
            share = stack([layer.share for layer in layers])[..., None]
        else:
            self._recovery, share = np.eye(reading.shape[1])[None, :, None], np.ones((1, 1, 1))
        n, components, count, strains = self._recovery.shape
        state = self._recovery.reshape(n, -1, strains) @ reading[:, :strains]
        state = state.reshape(len(state), components, count, -1).swapaxes(0, 1)
        self._local = Local(list(state), response.component or "", layers, sites, values)
        self._quantity, self._reading_shape = QUANTITIES[response.quantity], reading.shape[1:]
        self.value = self._quantity(self._local)
        self.weight = share / share.sum(axis=1, keepdims=True) * sites.measure
        if response.weight is not None:
            self.weight = self.weight * field(response.weight, values, sites.positions)[:, None]

    def pull_back(self, slopes: np.ndarray) -> np.ndarray:
        """For one point: from d response / d value (layers, p) to d response / d reading."""
        at, result = self._local, np.zeros(self._reading_shape)
        step = 1e-20 * (max(np.abs(s).max() for s in at.state) or 1.0)
        for c, recovery in enumerate(self._recovery[0]):
            state = [s + 1j * step * (i == c) for i, s in enumerate(at.state)]
            with np.errstate(all="ignore"):
                probed = self._quantity(Local(state, at.component, at.layers, at.sites, at.values))
                chained = np.where(slopes == 0, 0, slopes * probed[0].imag / step)
            result[: recovery.shape[1]] += recovery.T @ chained
        return result
