"""The sites that a reduced model reads: those that can decide the response."""

from dataclasses import replace

import numpy as np

from fe_models.analysis import reductions
from fe_models.analysis.probes import Reader
from fe_models.analysis.quantities import Measured
from fe_models.analysis.shape import Shape
from fe_models.definition import Response
from fe_models.formulas import Values, rows_of
from fe_models.reduction.model import Readout

_FEW = 200  # sites, which are not worth thinning
_AT_ONCE = 16


def read_fields(shape: Shape, readers: list[Reader], V: np.ndarray) -> Readout:
    """No stress depends on more than the first six strains."""
    pieces = []
    for fields in (V[:, i : i + _AT_ONCE] for i in range(0, V.shape[1], _AT_ONCE)):
        strains = shape.strains(fields) if readers[0].section else {}
        pieces.append([reader.read(fields, strains)[:, :6] for reader in readers])
    readings = [np.concatenate(piece) for piece in zip(*pieces, strict=True)]
    return Readout([reader.sites for reader in readers], readings)


def relevance(
    response: Response, out: Readout, a: np.ndarray, samples: Values
) -> np.ndarray | None:
    """How much each site matters over the samples, whose amplitudes are `a`; None if all do.

    For an extreme it is minus the site's best place in any sample's ranking. Otherwise it is the
    site's mean share in the response, plus that in the weights.
    """
    counts = [len(sites.measure) for sites in out.sites]
    if sum(counts) <= _FEW or (response.gauges and not response.is_extreme):
        return None
    scores = np.full(sum(counts), -np.inf) if response.is_extreme else np.zeros(sum(counts))
    for first in range(0, len(a), _AT_ONCE):
        rows = slice(first, first + _AT_ONCE)
        values = rows_of(samples, rows)
        measured = [
            Measured(response, s, r, values)
            for s, r in zip(out.sites, out.of(a[rows]), strict=True)
        ]
        if response.is_extreme:
            worst = [reductions.severity(response, m.value, m.weight).max(axis=1) for m in measured]
            places = np.argsort(np.argsort(-np.hstack(worst), axis=1), axis=1)
            scores = np.maximum(scores, -places.min(axis=0))
            continue
        v, w = reductions.flatten(measured)
        starts = np.cumsum([0, *counts])
        site = [
            np.resize(np.arange(*starts[i : i + 2]), m.value[0].size)
            for i, m in enumerate(measured)
        ]
        for shares in (np.abs(reductions.slopes(response, v, w, values)), w):
            shares = np.nan_to_num(shares / shares.sum(axis=1, keepdims=True)).mean(axis=0)
            scores += np.bincount(np.concatenate(site), shares)
    return scores


def thinned(
    response: Response, out: Readout, scores: np.ndarray | None, m: int, most: int
) -> Readout:
    """With m fields and about `most` sites. In an integral, they stand for the others."""
    chance: np.ndarray = np.ones(sum(len(sites.measure) for sites in out.sites))
    if scores is not None and response.is_extreme:
        chance = 1.0 * (-scores <= most // 100)
    elif scores is not None and len(scores) > most and scores.any():
        chance = np.minimum(1, most * scores / scores.sum())
    # Steps of the golden ratio spread evenly, and cannot fall in with the period of an element.
    kept = (np.arange(len(chance)) * 0.6180339887 % 1) < chance
    all_sites, readings, first = [], [], 0
    for sites, reading in zip(out.sites, out.readings, strict=True):
        here = slice(first, first := first + len(sites.measure))
        if kept[here].any():
            only = sites.only(kept[here])
            all_sites.append(replace(only, measure=only.measure / chance[here][kept[here]]))
            readings.append(np.ascontiguousarray(reading[:m, :, kept[here]]))
    return Readout(all_sites, readings)
