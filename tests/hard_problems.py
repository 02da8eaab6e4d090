"""Design problems chosen to mislead, each with its exact probabilities of failure."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from reference_problems import cost_of
from scipy import optimize, special
from scipy.special import ndtr
from studies import problem_from

NORMAL = "{distribution: normal, mean: 0, std: 1}"
UV = f"random: {{u: {NORMAL}, v: {NORMAL}}}"
Z = np.linspace(-8, 8, 3201)
DENSITY = np.exp(-(Z**2) / 2) / np.exp(-(Z**2) / 2).sum()


@dataclass(frozen=True)
class Hard:
    text: str
    pf: Callable  # of the design variables; one value for each probability that has a target
    near: tuple  # a design in the basin of the global optimum
    first_order_is_exact: bool = False

    def problem(self):
        return problem_from(self.text)

    def betas(self, design):
        return -special.ndtri(np.clip(np.atleast_1d(self.pf(*design)), 1e-30, 1 - 1e-12))

    def optimum(self):
        """The least cost, by SciPy's optimizer on the exact probabilities."""
        problem, near = self.problem(), np.array(self.near, dtype=float)
        target, scale = problem.study.target.index, abs(cost_of(problem, near))
        found = optimize.minimize(
            lambda x: cost_of(problem, x * near) / scale,
            np.ones(len(near)),
            method="SLSQP",
            bounds=np.sort(np.column_stack([problem.lower / near, problem.upper / near])),
            constraints={"type": "ineq", "fun": lambda x: self.betas(x * near) - target},
            options={"ftol": 1e-9, "eps": 1e-6},
        )
        assert found.success
        return found.fun * scale


def lognormal(mean, cov):
    variance = np.log1p(cov**2)
    return np.log(mean) - variance / 2, variance


def lognormal_pf(resistance, load):
    (a, va), (b, vb) = lognormal(*resistance), lognormal(*load)
    return ndtr((b - a) / np.sqrt(va + vb))


def on_lines(margin, x, y, std):
    """P(margin < 0) for two normal variables, from its sign changes along y, for each x."""
    rows, z = Z[::8, None], Z[::4]
    g = margin(x + std * rows, y + std * z)
    a, b = g[:, :-1], g[:, 1:]
    cut = ndtr(z[:-1] + (z[1] - z[0]) * np.clip(a / np.where(a == b, 1, a - b), 0, 1))
    cells = (a < 0) * (cut - ndtr(z[:-1])) + (b < 0) * (ndtr(z[1:]) - cut)
    return DENSITY[::8] @ cells.sum(axis=1) / DENSITY[::8].sum()


def twisted(x, y):
    p, q = 0.9063 * x + 0.4226 * y - 6, 0.9063 * y - 0.4226 * x
    return 1 - p**2 - p**3 + 0.6 * p**4 + q


TEN = range(1, 11)
HARD = {
    "badly_scaled": Hard(
        """
        design:
          area: {bounds: [1e-9, 1e3], start: 1}
          grade: {bounds: [0, 5e9], start: 1e9}
        random:
          P: {distribution: lognormal, mean: 2e4, cov: 0.3}
          R: {distribution: lognormal, mean: 1, cov: 0.1}
        minimize: 1e-6*area*(1 + (grade/3e8)**2)
        limit_states: {g: R*grade*area - P}
        target: {beta: 3.8}
        """,
        lambda area, grade: lognormal_pf((area * grade, 0.1), (2e4, 0.3)),
        (2e-4, 3e8),
        True,
    ),
    "heavy_tail": Hard(
        """
        design: {d: {bounds: [1, 500], start: 2, scatter: {distribution: lognormal, cov: 0.2}}}
        random: {S: {distribution: lognormal, mean: 1, cov: 1}}
        minimize: d
        limit_states: {g: 1 - S/d}
        target: {pf: 1e-3}
        """,
        lambda d: lognormal_pf((d, 0.2), (1, 1)),
        (10,),
        True,
    ),
    "ten_variables": Hard(
        "design:\n"
        + "".join(
            f"  x{i}: {{bounds: [0.1, 20], scatter: {{distribution: normal, cov: 0.1}}}}\n"
            for i in TEN
        )
        + "random: {S: {distribution: normal, mean: 100, std: 5}}\n"
        + f"minimize: {' + '.join(f'x{i}**2' for i in TEN)}\n"
        + f"limit_states: {{g: {' + '.join(f'{i}*x{i}' for i in TEN)} - S}}\n"
        + "target: {beta: 6}",
        lambda *x: ndtr(
            (100 - np.dot(TEN, x)) / np.hypot(5, 0.1 * np.linalg.norm(np.multiply(TEN, x)))
        ),
        tuple(0.4 * i for i in TEN),
        True,
    ),
    "concave": Hard(
        f"""
        design: {{a: {{bounds: [0, 20]}}, b: {{bounds: [0.5, 20]}}}}
        {UV}
        minimize: a + 0.5*b
        limit_states: {{g: a - u - v**2/b}}
        target: {{beta: 3}}
        """,
        lambda a, b: DENSITY @ ndtr(Z**2 / b - a),
        (4, 4),
    ),
    "wavy": Hard(
        """
        design:
          x: {bounds: [0, 3.7], start: 1, scatter: {distribution: normal, std: 0.1}}
          y: {bounds: [0, 4], start: 1, scatter: {distribution: normal, std: 0.1}}
        minimize: (x - 3.7)**2 + (y - 4)**2
        limit_states: {g1: -x*sin(4*x) - 1.1*y*sin(2*y), g2: x + y - 3}
        target: {beta: 2}
        """,
        lambda x, y: on_lines(lambda x, y: -x * np.sin(4 * x) - 1.1 * y * np.sin(2 * y), x, y, 0.1),
        (2.84, 3.23),
    ),
    "twisted": Hard(
        """
        design:
          x: {bounds: [0, 10], start: 5, scatter: {distribution: normal, std: 0.3}}
          y: {bounds: [0, 10], start: 5, scatter: {distribution: normal, std: 0.3}}
        define: {p: 0.9063*x + 0.4226*y - 6, q: 0.9063*y - 0.4226*x}
        minimize: 3 - (x + y - 10)**2/30 - (x - y + 10)**2/120
        limit_states:
          g1: x**2*y/20 - 1
          g2: 1 - p**2 - p**3 + 0.6*p**4 + q
          g3: 80/(x**2 + 8*y + 5) - 1
        target: {beta: 3.5}
        """,
        lambda x, y: [on_lines(g, x, y, 0.3) for g in (lambda x, y: x**2 * y / 20 - 1, twisted)],
        (4.53, 2.16),
    ),
    "disjoint": Hard(
        """
        design:
          x: {bounds: [-10, 10], start: 8, scatter: {distribution: normal, std: 0.2}}
          y: {bounds: [-10, 10], start: 8, scatter: {distribution: normal, std: 0.2}}
        minimize: 20 + x + y
        limit_states:
          g: max(9 - (x - 6)**2 - (y - 6)**2, 1 - (x + 5)**2 - (y - 2)**2)
        target: {beta: 3}
        """,
        lambda x, y: 1 - special.chndtr(25, 2, 25 * ((x + 5) ** 2 + (y - 2) ** 2)),
        (-5.25, 1.75),
    ),
    "two_sided": Hard(
        """
        design:
          centre: {bounds: [1, 9], start: 2, scatter: {distribution: normal, std: 0.5}}
          width: {bounds: [0.1, 9], start: 6}
        minimize: width + 0.3*centre
        limit_states: {g: width - abs(centre - 5)}
        target: {beta: 3}
        """,
        lambda c, w: ndtr(2 * (c - 5 - w)) + ndtr(2 * (5 - c - w)),
        (4.9, 1.6),
    ),
    "bounded": Hard(
        """
        design: {d: {bounds: [0.2, 5], start: 4}}
        random:
          R: {distribution: uniform, lower: 10, upper: 12}
          S: {distribution: uniform, lower: 4, upper: 9}
        minimize: d
        limit_states: {g: d*R - S, never: R - S}
        target: {beta: 3}
        """,
        lambda d: max(9 - 10 * d, 0) ** 2 / (20 * d),
        (0.885,),
    ),
    "cliff": Hard(
        f"""
        design: {{a: {{bounds: [1, 9]}}, b: {{bounds: [1, 9]}}}}
        {UV}
        minimize: a + 2*b
        limit_states: {{g: "where(v > b, -1, a - u)"}}
        target: {{beta: 3}}
        """,
        lambda a, b: 1 - ndtr(a) * ndtr(b),
        (3.3, 3.1),
    ),
    "undefined": Hard(
        """
        design: {x: {bounds: [-2, 12], start: -1, scatter: {distribution: normal, std: 1.25}}}
        minimize: x
        limit_states: {g: sqrt(x) - 0.5}
        target: {beta: 3}
        """,
        lambda x: ndtr((0.25 - x) / 1.25),
        (4,),
        True,
    ),
    "parallel": Hard(
        f"""
        design: {{a: {{bounds: [0, 9]}}, b: {{bounds: [0, 9]}}}}
        {UV}
        minimize: a**2 + 1.5*b**2 + 10
        limit_states: {{g: "max(a - u, b - v)"}}
        target: {{beta: 3.5}}
        """,
        lambda a, b: ndtr(-a) * ndtr(-b),
        (2.5, 1.7),
    ),
    "system": Hard(
        f"""
        design: {{a: {{bounds: [1, 9]}}, b: {{bounds: [1, 9]}}}}
        random: {{u: {NORMAL}, v: {NORMAL}, w: {NORMAL}}}
        minimize: a + 10*b
        limit_states: {{first: a - u, second: b - v, third: b + 0.2 - w, idle: 9 + a - w}}
        target: {{beta: 3, scope: system}}
        """,
        lambda a, b: 1 - ndtr(a) * ndtr(b) * ndtr(b + 0.2),
        (3.7, 3.2),
        True,
    ),
    "many_random": Hard(
        "design: {d: {bounds: [0.1, 10]}}\nrandom:\n"
        + "".join(f"  x{i}: {{distribution: exponential, mean: 1}}\n" for i in range(30))
        + f"minimize: d\nlimit_states: {{g: d*({' + '.join(f'x{i}' for i in range(30))}) - 20}}\n"
        + "target: {beta: 3}",
        lambda d: special.gammainc(30, 20 / d),
        (1.2,),
    ),
    "without_scatter": Hard(
        f"""
        design: {{a: {{bounds: [1, 9]}}, b: {{bounds: [1, 9]}}}}
        {UV}
        minimize: a + b
        limit_states: {{strength: a - u, clearance: a*b - 9, gap: b - 4}}
        target: {{beta: 3}}
        """,
        # The last two only mark where the certain limit states change sign.
        lambda a, b: [ndtr(-a), ndtr(6 - a * b), ndtr(1 - b)],
        (3.1, 4.1),
        True,
    ),
}
