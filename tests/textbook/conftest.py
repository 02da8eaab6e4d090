"""Each case is a geometry and a study file, as a user would write them."""

import textwrap

import pytest
from studies import problem_in, write

from fe_models.meshing.gmsh_session import gmsh_session

# Unit sizes, so that formulas stay short. Every group that a case needs is here.
SQUARE = """
    Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
    Point(5) = {0.37, 0.58, 0, 0.11};  // makes the mesh irregular
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Point{5} In Surface{1};
    Mesh.MeshSizeMax = 0.125;
    Physical Surface("plate") = {1};
    Physical Curve("bottom") = {1}; Physical Curve("right") = {2};
    Physical Curve("top") = {3}; Physical Curve("left") = {4};
    Physical Point("origin") = {1}; Physical Point("corner") = {2};
"""


@pytest.fixture
def square():
    return SQUARE


@pytest.fixture
def analyse(tmp_path):
    """The responses, and any `warnings`. `export` names a linear mesh to go through."""

    def responses(geo, model, export=None):
        source = f"geometry: {write(tmp_path, geo + chr(10), 'part.geo').name}"
        if export:
            with gmsh_session() as gmsh:
                gmsh.merge(str(tmp_path / "part.geo"))
                gmsh.model.mesh.generate(3)
                gmsh.option.setNumber("Mesh.SaveGroupsOfNodes", 1)
                gmsh.write(str(tmp_path / export))
            source = f"mesh: {export}"
        text = "model:\n" + textwrap.indent(source + textwrap.dedent(model), "  ")
        problem = problem_in(write(tmp_path, text))
        values = problem.model.evaluate([[]])[0]
        if problem.model.last_failure:
            raise problem.model.last_failure
        found = dict(zip(problem.model.responses, values, strict=True))
        warnings = " ".join(problem.model.warnings(problem.start))
        return found | ({"warnings": warnings} if warnings else {})

    return responses
