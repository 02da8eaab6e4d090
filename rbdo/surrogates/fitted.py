"""Fitted responses in the role of a cheap model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbdo.models.protocol import Cost
from rbdo.surrogates.domain import Domain


@dataclass(frozen=True)
class FittedModel:
    inputs: tuple[str, ...]
    responses: tuple[str, ...]
    predictors: Mapping[str, Any]  # of the responses that the study uses
    domain: Domain | None
    cost: Cost = "cheap"

    def evaluate(self, points: np.ndarray) -> np.ndarray:
        values = np.full((len(self.responses), len(points)), np.nan)
        for name, predictor in self.predictors.items():
            values[self.responses.index(name)] = predictor(points)
        for first in range(0, len(points), 4096) if self.domain else ():
            assert self.domain is not None
            outside = self.domain.depth(points[first : first + 4096])[0] < 0
            values[:, first + np.flatnonzero(outside)] = np.nan
        return values.T
