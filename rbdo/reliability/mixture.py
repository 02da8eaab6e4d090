"""A mixture of normal densities in standard normal space, to draw weighted samples from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from rbdo.reliability.searches.surface import unit


@dataclass(frozen=True)
class Mixture:
    means: np.ndarray  # (components, dimension)
    stds: np.ndarray  # (components, dimension)
    shares: np.ndarray  # (components,), summing to 1

    @classmethod
    def about(
        cls, means: np.ndarray, shares: np.ndarray | None = None, std: float = 1
    ) -> "Mixture":
        shares = np.ones(len(means)) if shares is None else shares
        return cls(means, np.full(means.shape, float(std)), shares / shares.sum())

    @classmethod
    def blend(cls, parts: Sequence[tuple[float, "Mixture"]]) -> "Mixture":
        shares = np.concatenate([share * part.shares for share, part in parts])
        means = np.vstack([part.means for _, part in parts])
        stds = np.vstack([part.stds for _, part in parts])
        return cls(means[shares > 0], stds[shares > 0], shares[shares > 0] / shares.sum())

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Samples u in random order, and their weights: the standard density over this one."""
        u = np.asfortranarray(self._stratified(count, rng)[rng.permutation(count)])
        return u, self.weights(u)

    def batches(self, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Samples u, as yet without weights: a count needs those of the failures only."""
        size = min(2**14, max(2**20 // self.means.shape[1], 256))
        for done in range(0, count, size):
            yield np.asfortranarray(self._stratified(min(size, count - done), rng))

    def _stratified(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The components get their exact shares, and each is stratified along its mean.

        That leaves every estimate unbiased, and its error below that of independent samples.
        """
        edges = np.floor(np.cumsum(self.shares) * count + rng.random()).astype(int)
        counts = np.diff(np.append(np.minimum(edges[:-1], count), count), prepend=0)
        z = rng.standard_normal((count, self.means.shape[1]))
        blocks = np.split(z, np.cumsum(counts)[:-1])
        for block, mean, std in zip(blocks, self.means, self.stds, strict=True):
            n, direction = len(block), unit(mean)
            strata = np.clip((np.arange(n) + rng.random(n)) / max(n, 1), 1e-300, 1 - 1e-16)
            block += np.outer(special.ndtri(strata) - block @ direction, direction)
            block *= std
            block += mean
        return z

    def weights(self, u: np.ndarray) -> np.ndarray:
        weights = np.empty(len(u))
        size = max(2**18 // len(self.shares), 64)
        for first in range(0, len(u), size):
            terms = self.log_ratios(u[first : first + size])
            top = terms.max(axis=0)
            weights[first : first + size] = np.exp(-top) / np.exp(terms - top).sum(axis=0)
        return weights

    def log_ratios(self, u: np.ndarray) -> np.ndarray:
        """Each component's part of the density over the standard one, (components, samples)."""
        precision = self.stds**-2
        constant = np.log(self.shares) - (self.means**2 * precision / 2 + np.log(self.stds)).sum(
            axis=1
        )
        return (self.means * precision) @ u.T + (1 - precision) / 2 @ (u**2).T + constant[:, None]

    def fitted(self, u: np.ndarray, weights: np.ndarray, rounds: int = 3) -> "Mixture":
        """Expectation-maximization on weighted failures, which minimizes the cross-entropy."""
        mixture = self
        for _ in range(rounds):
            own = special.softmax(mixture.log_ratios(u), axis=0) * (weights / weights.sum())
            totals = np.maximum(own.sum(axis=1, keepdims=True), 1e-100)
            own /= totals
            effective = 1 / np.maximum((own**2).sum(axis=1, keepdims=True), 1e-3 / len(u))
            means = own @ u
            variances = np.maximum(own @ u**2 - means**2, 0.05)
            means = _shrunk(means, variances / effective)
            variances = np.exp(_shrunk(np.log(variances), 3 / effective))
            known = (effective > 20 + u.shape[1] / 3) & (totals > 1e-50)
            mixture = Mixture(
                np.where(known, means, mixture.means),
                np.where(known, np.sqrt(variances), mixture.stds),
                0.9 * totals[:, 0] / totals.sum() + 0.1 / len(totals),
            )
        return mixture


def _shrunk(estimates: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Each row drawn towards its median, as far as noise explains its spread (James and Stein).

    Otherwise the noise of many variables would add up and spoil the weights. `noise` is the
    variance of the estimates; one that stands well clear of it is kept.
    """
    centre = np.median(estimates, axis=1, keepdims=True)
    scores = (estimates - centre) ** 2 / noise
    clear = scores > 16
    typical = (scores * ~clear).sum(axis=1, keepdims=True) / np.maximum(
        (~clear).sum(axis=1, keepdims=True), 1
    )
    return centre + (estimates - centre) * np.where(clear, 1, 1 - 1 / np.maximum(typical, 1))
