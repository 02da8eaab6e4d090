"""Builds reduced models of any structure from a few tens of points of its inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fe_models.analysis.analysis import Analysis
from fe_models.definition import Response
from fe_models.errors import UndefinedError
from fe_models.reduction import readouts
from fe_models.reduction.cloud import Cloud, defined
from fe_models.reduction.model import Readout, ReducedModel
from fe_models.reduction.modes import full_modes, train_buckling
from fe_models.reduction.statics import train_statics


@dataclass(frozen=True)
class Level:
    """Each basis is cut where it leaves out `error`, or at its greatest size."""

    error: float
    fields: int
    modes: int
    forces: int
    sites: int


LEVELS = (
    Level(error=2e-3, fields=30, modes=36, forces=14, sites=1_500),
    Level(error=3e-4, fields=60, modes=96, forces=28, sites=6_000),
    Level(error=2e-5, fields=160, modes=260, forces=48, sites=25_000),
)


def train(analysis: Analysis, training: np.ndarray, names: Sequence[str]) -> list[ReducedModel]:
    """The fastest first. None if the shape varies, or if the structure cannot be analysed."""
    definition = analysis.definition
    points = defined(definition, training)
    shaping = [definition.inputs.index(name) for name in definition.shape_inputs]
    if not len(points) or np.ptp(points[:, shaping], axis=0).any():
        return []
    try:
        with np.errstate(all="ignore"):
            trained = _Trained(analysis, points, tuple(names))
    except UndefinedError:
        return []
    return list({_sizes(model): model for model in map(trained.cut, LEVELS)}.values())


def _sizes(model: ReducedModel) -> tuple[int, ...]:
    """Levels that agree in these are one."""
    sites = [len(s.measure) for out in model.readouts.values() for s in out.sites]
    return (*(K.size for K in model.stiffnesses), *sites)


class _Trained:
    """The bases at their greatest sizes."""

    def __init__(self, analysis: Analysis, points: np.ndarray, names: tuple[str, ...]) -> None:
        self.definition, self.names, finest = analysis.definition, names, LEVELS[-1]
        self.cloud = cloud = Cloud(analysis, points)
        wanted = [self.definition.responses[name] for name in names]
        self.statics = {
            case: train_statics(cloud, case, finest.error, finest.fields)
            for case in sorted({r.case for r in wanted if not r.is_total})
        }
        snapshots = full_modes(analysis, points, sorted({r.case for r in wanted if r.is_buckling}))
        most = finest.modes, finest.forces
        self.buckling = {
            case: train_buckling(
                cloud, self.statics[case], S, self.definition.mode_count(case), most
            )
            for case, S in snapshots.items()
        }
        self.readouts = {r.name: self._readout(r) for r in wanted if not r.is_buckling}

    def cut(self, level: Level) -> ReducedModel:
        m = {
            c: max(1, s.fields.size_for(level.error, level.fields)) for c, s in self.statics.items()
        }
        statics = {case: s.reduced.cut(m[case]) for case, s in self.statics.items()}
        buckling = {}
        for case, b in self.buckling.items():
            modes = b.modes.size_for(level.error, level.modes)
            buckling[case] = b.reduced.cut(
                m[case], modes, b.forces.size_for(level.error, level.forces)
            )
        outs = {}
        for name, (out, scores) in self.readouts.items():
            r = self.definition.responses[name]
            outs[name] = (
                out if r.is_total else readouts.thinned(r, out, scores, m[r.case], level.sites)
            )
        values, terms = self.cloud.values, self.cloud.terms
        fixed = {
            n: values[n][0] for n in sorted(self.definition.solution_inputs) if len(values[n]) == 1
        }
        return ReducedModel(self.definition, self.names, fixed, terms, statics, buckling, outs)

    def _readout(self, response: Response) -> tuple[Readout, np.ndarray | None]:
        """With each site's relevance."""
        cloud, readers = self.cloud, self.cloud.placed.readers[response.name]
        if response.is_total:
            return Readout([reader.sites for reader in readers], []), None
        statics = self.statics[response.case]
        out = readouts.read_fields(
            cloud.shape, readers, cloud.pattern.expand(statics.fields.vectors)
        )
        return out, readouts.relevance(response, out, statics.amplitudes, cloud.values)
