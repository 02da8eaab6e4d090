"""Small structures for the mechanics tests, written as a user would write them."""

import tempfile
import textwrap

import numpy as np
from studies import problem_in, write

# w by 60, with a stiffening curve along x at mid-height, and a hump of height `rise`.
PANEL = """
    DefineConstant[ w = 100, rise = 0, n = 4 ];
    For j In {0:2}
      Point(10 * j + 1) = {0, 30 * j, (j == 1) * rise};
      Point(10 * j + 2) = {w, 30 * j, (j == 1) * rise};
      Line(j + 1) = {10 * j + 1, 10 * j + 2};
    EndFor
    Line(4) = {1, 11}; Line(5) = {11, 21}; Line(6) = {2, 12}; Line(7) = {12, 22};
    Curve Loop(1) = {1, 6, -2, -4}; Plane Surface(1) = {1};
    Curve Loop(2) = {2, 7, -3, -5}; Plane Surface(2) = {2};
    Transfinite Curve{1:3} = 2 * n + 1; Transfinite Curve{4:7} = n / 2 + 1;
    Transfinite Surface{1, 2}; Recombine Surface{1, 2};
    Physical Surface("lower") = {1}; Physical Surface("upper") = {2};
    Physical Surface("plate") = {1, 2};
    Physical Curve("bottom") = {1}; Physical Curve("middle") = {2}; Physical Curve("top") = {3};
    Physical Curve("left") = {4, 5}; Physical Curve("right") = {6, 7};
    Physical Curve("edges") = {1, 3:7};
    Physical Point("origin") = {1}; Physical Point("corner") = {2};
"""

BAR = """
    SetFactory("OpenCASCADE");
    DefineConstant[ length = 40 ];
    Box(1) = {0, 0, 0, length, 10, 8};
    Mesh.MeshSizeMin = 7; Mesh.MeshSizeMax = 7;
    Physical Volume("bar") = {1};
    Physical Surface("root") = {1}; Physical Surface("tip") = {2};
    Physical Surface("side") = {3}; Physical Surface("floor") = {5};
    Physical Surface("roof") = {6};
"""

# Everything at once: a laminate, a fold, an offset beam, load cases and every kind of response.
STIFFENED = """
    analysis: shell
    parameters: {w: w, rise: rise}
    materials:
      ply: {E1: E1, E2: 9000, G12: 5000, nu12: 0.3, density: 1.6e-6,
            Xt: 1500, Xc: 1200, Yt: Yt, Yc: 200, S: 70}
      metal: {E: 70000, nu: nu, density: rho}
    sections:
      lower: {plies: [[ply, t1, angle], [ply, 0.3, -20], [ply, t1/2, 80]], axis: [1, skew, 0]}
      upper: {material: metal, thickness: t2, axis: [1, 0, 0]}
      middle: {material: metal, beam: {shape: c, height: depth, width: 3, thickness: 0.6},
               up: [0, 0, 1], offset: t2/2}
    supports: {left: [ux, uy, uz, rx], edges: [uz]}
    loads:
      push: [{group: right, line_load: [-N*(1 + y/w), N/4, 0]}]
      bend: [{group: upper, pressure: p*x/w}, {group: plate, acceleration: [0, 0, 2e4]},
             {group: middle, acceleration: [0, 0, 2e4], moment: [N, 0, 0]}]
    responses:
      mass: {quantity: mass}
      volume: {quantity: volume, group: upper}
      sag: {quantity: displacement, case: bend}
      mean_sag: {quantity: displacement, component: uz, reduce: mean, case: bend}
      turn: {quantity: displacement, component: rx, group: top, reduce: min, case: bend}
      peak: {quantity: stress, case: bend}
      on_edge: {quantity: stress, component: xx, group: top, reduce: mean, case: push}
      in_beam: {quantity: stress, component: s11, group: middle, case: push}
      window: {quantity: stress, component: yz, group: plate, face: top, case: bend,
               weight: exp(-(x - w/3)**2/400)}
      smooth: {quantity: stress, group: plate, reduce: ks, sharpness: 20/Yt, case: push}
      index: {quantity: tsai_wu, group: lower, ply: [1, 3], case: push}
      gauged: {quantity: tsai_number, gauges: lower, case: bend}
      norm: {quantity: tsai_number, group: lower, reduce: p_norm, sharpness: 8, case: push}
      first: {quantity: buckling_factor, case: push}
      third: {quantity: buckling_factor, mode: 3, case: push}
"""
STIFFENED_START = {
    "w": 100, "rise": 3, "E1": 130e3, "Yt": 40, "nu": 0.3, "rho": 2.7e-6, "t1": 0.4, "t2": 0.9,
    "angle": 35, "skew": 0.1, "depth": 6, "N": 20, "p": 0.02,
}  # fmt: skip

# A simply supported square under any uniform load.
PLATE = """
    analysis: shell
    parameters: {w: 60}
    materials: {m: {E: 70000, nu: 0.3}}
    sections: {plate: {material: m, thickness: t}}
    supports: {edges: [uz], origin: [ux, uy], corner: [uy]}
    loads:
      - {group: right, line_load: [Nx, Nxy, 0]}
      - {group: left, line_load: [-Nx, -Nxy, 0]}
      - {group: top, line_load: [Nxy, Ny, 0]}
      - {group: bottom, line_load: [-Nxy, -Ny, 0]}
      - {group: plate, pressure: p}
    responses:
      first: {quantity: buckling_factor}
      second: {quantity: buckling_factor, mode: 2}
      third: {quantity: buckling_factor, mode: 3}
      fourth: {quantity: buckling_factor, mode: 4}
"""
UNLOADED = {"t": 0.3, "Nx": 0, "Ny": 0, "Nxy": 0, "p": 0}


class Structure:
    """A model whose inputs are the constants `start`."""

    def __init__(self, geo, model, **start):
        constants = f"constants: {start}\n" if start else ""
        body = textwrap.indent("geometry: part.geo" + textwrap.dedent(model), "  ")
        self._folder = tempfile.TemporaryDirectory()  # morphing reads the geometry again
        write(self._folder.name, geo + "\n", "part.geo")
        self.model = problem_in(write(self._folder.name, f"{constants}model:\n{body}")).model
        self.start = start

    def point(self, **changes):
        return np.array([(self.start | changes)[name] for name in self.model.inputs], dtype=float)

    def __call__(self, **changes):
        """The responses by name. Raises the model's failure, if any."""
        self.model.last_failure = None
        values = self.model.evaluate(self.point(**changes)[None])[0]
        if self.model.last_failure:
            raise self.model.last_failure
        return dict(zip(self.model.responses, values, strict=True))
