"""A plane plus a network with one hidden layer of tanh units, trained by scikit-learn."""

import warnings
from dataclasses import dataclass

import numpy as np

# The optimizer's stopping test is absolute, so a larger target makes it train for longer.
_TARGET_SIZE = 10.0


@dataclass(frozen=True)
class Network:
    """The weights alone, as scikit-learn takes longer to check a point than to predict it."""

    plane: np.ndarray  # the constant, then the slopes
    inner: np.ndarray
    bias: np.ndarray
    outer: np.ndarray

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.plane[0] + x @ self.plane[1:] + np.tanh(x @ self.inner + self.bias) @ self.outer


def fit_network(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> Network:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    # The plane carries the trend into the corners, where saturated units would flatten out.
    columns = np.column_stack([np.ones(len(x)), x])
    plane = np.linalg.lstsq(columns, y)[0]
    residual = y - columns @ plane
    unit = max(residual.std(), 1e-12) / _TARGET_SIZE
    network = MLPRegressor(
        hidden_layer_sizes=(int(np.clip(3 * x.shape[1], 15, 40)),),
        activation="tanh",
        solver="lbfgs",
        alpha=1e-2,
        max_iter=400,
        tol=1e-8,
        random_state=int(rng.integers(2**31)),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # cross-validation judges the result
        network.fit(2 * x, residual / unit)
    (inner, outer), (bias, constant) = network.coefs_, network.intercepts_
    plane[0] += unit * constant[0]
    return Network(plane, 2 * inner, bias, unit * outer[:, 0])
