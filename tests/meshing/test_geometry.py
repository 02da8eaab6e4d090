"""Geometries: meshing them, moving their meshes, and what goes wrong in them."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from studies import ROOT, write

from fe_models.meshing.gmsh_session import gmsh_session
from fe_models.meshing.mesh import MeshError
from fe_models.meshing.morphing import MeshRecipe, open_mesh, write_mesh
from fe_models.meshing.sources import included_files

GEOMETRIES = ROOT / "fe_models" / "geometries"
RING = """
    SetFactory("OpenCASCADE");
    r = 4;
    Disk(1) = {0, 0, 0, 10};
    Disk(2) = {0, 0, 0, r};
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
    Physical Surface("ring") = {3};
    Physical Curve("hole") = Curve In BoundingBox{-r - 0.1, -r - 0.1, -1, r + 0.1, r + 0.1, 1};
    Mesh 2;
    Save "ring.msh";
"""
TEE = """
    SetFactory("OpenCASCADE");
    Rectangle(1) = {0, -13, 0, 100, 30};
    Rectangle(2) = {0, 0, 0, 100, 20};
    Rotate {{1, 0, 0}, {0, 0, 0}, Pi/2} {Surface{2};}
"""


def meshed(folder, geo, analysis="plane_stress", size=None, **parameters):
    return open_mesh(MeshRecipe(str(write(folder, geo, "part.geo")), analysis, parameters, size))


def test_a_morphed_hole_is_round_and_the_file_writes_nothing(tmp_path):
    ring = meshed(tmp_path, RING, r=5)
    hole = ring.mesh.groups["hole"].nodes
    for r in (4.2, 5.0, 5.9):
        assert np.linalg.norm(ring.points({"r": r})[hole], axis=1) == pytest.approx(r)
    assert not ring.is_poor({"r": 5.5})
    assert ring.is_poor({"r": 1})
    assert [file.name for file in tmp_path.iterdir()] == ["part.geo"]


def test_nodes_move_smoothly_with_a_curved_shape():
    recipe = MeshRecipe(str(GEOMETRIES / "curvilinear_panel.geo"), "shell", {"x3": 0.25})
    panel = open_mesh(recipe)
    slopes = [
        (panel.points({"x3": 0.25 + h}) - panel.points({"x3": 0.25 - h})) / h for h in (1e-3, 1e-5)
    ]
    assert np.abs(slopes[0] - slopes[1]).max() < 1e-4 * np.abs(slopes[0]).max()


BULGED = """
    SetFactory("OpenCASCADE");
    w = 10; bulge = 2; r = 1.5;
    Point(1) = {0, 0, 0}; Point(2) = {w, 0, 0}; Point(3) = {w, 8, 0}; Point(4) = {0, 8, 0};
    Point(5) = {-bulge, 3, 0};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Bezier(4) = {4, 5, 1};
    Circle(5) = {5, 4, 0, r};
    Curve Loop(1) = {1:4}; Curve Loop(2) = {5}; Plane Surface(1) = {1, 2};
    Physical Surface("plate") = {1};
"""


def test_a_shape_does_not_depend_on_the_one_before(tmp_path):
    """A bulge changes a curve between fixed ends; a width moves the end of an unchanged line."""
    start = {"w": 10, "bulge": 2, "r": 1.5}
    used, rng, shape = meshed(tmp_path, BULGED, **start), np.random.default_rng(0), dict(start)
    for name in [*start, *reversed(start)]:
        shape[name] *= rng.uniform(0.95, 1.05)
        fresh = pickle.loads(pickle.dumps(used))
        assert (used.points(shape) == fresh.points(shape)).all()


@pytest.mark.parametrize(
    ("shape", "axes"),
    [
        ("Cylinder(1) = {0, 0, 0, 0, 0, 30, r}; Delete {Surface{2, 3};}", 2),
        ("Sphere(1) = {0, 0, 0, r};", 3),
    ],
)
def test_nodes_beside_a_seam_or_a_pole_stay_on_their_surface(tmp_path, shape, axes):
    geo = 'SetFactory("OpenCASCADE"); r = 1;' + shape.replace(";", "; Delete {Volume{1};}", 1)
    points = meshed(tmp_path, geo, "shell", r=10).points({"r": 11})
    assert np.linalg.norm(points[:, :axes], axis=1) == pytest.approx(11)


def test_a_cross_hole_morphs_although_its_edges_swap_their_numbers(tmp_path):
    geo = """
        SetFactory("OpenCASCADE"); r = 1; Mesh.MeshSizeFromCurvature = 12;
        Cylinder(1) = {0, 0, 0, 0, 0, 60, 20}; Cylinder(2) = {0, -40, 30, 0, 80, 0, r};
        BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}
    """
    shaft = meshed(tmp_path, geo, "solid", r=10)
    for r in np.linspace(9, 11, 8):
        x, y, z = shaft.points({"r": r}).T
        assert [np.hypot(x, z - 30).min(), np.hypot(x, y).max()] == pytest.approx([r, 20], abs=1e-4)


def test_a_hole_that_reaches_the_rim_changes_the_topology(tmp_path):
    ring = meshed(tmp_path, RING.replace("Disk(2) = {0,", "Disk(2) = {5,"), r=4)
    with pytest.raises(MeshError, match=r"r = 6.*topology changes"):
        ring.points({"r": 6})


def test_a_stored_or_pickled_mesh_morphs_as_the_fresh_one_does(tmp_path):
    fresh = meshed(tmp_path, RING, r=5)
    write_mesh(fresh.recipe, tmp_path / "mesh.msh")
    moved = fresh.points({"r": 5.3})
    for other in (
        open_mesh(fresh.recipe, tmp_path / "mesh.msh"),
        pickle.loads(pickle.dumps(fresh)),
    ):
        assert np.array_equal(other.points({"r": 5.3}), moved)


def test_gmsh_works_outside_the_main_thread_and_drops_an_arcs_centre():
    recipe = MeshRecipe(str(GEOMETRIES / "plate_with_hole.geo"), "plane_stress")
    with ThreadPoolExecutor(2) as pool:
        for plate in pool.map(open_mesh, [recipe, recipe]):
            assert np.linalg.norm(plate.mesh.points, axis=1).min() == pytest.approx(50)


def test_a_step_file_is_meshed_and_may_be_cut_by_a_parameter(tmp_path):
    with gmsh_session() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 30, 20, 10)
        gmsh.model.occ.synchronize()
        gmsh.write(str(tmp_path / "my block.step"))
    geo = """
        SetFactory("OpenCASCADE");
        DefineConstant[ r = 3 ];
        Merge "my block.step";
        Cylinder(2) = {15, 10, -1, 0, 0, 12, r};
        BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
        Physical Volume("block") = {3};"""
    block = meshed(tmp_path, geo, "solid", 8, r=5)
    points = block.points({"r": 5.5})
    assert np.ptp(points, axis=0) == pytest.approx([30, 20, 10])
    assert np.hypot(*(points[:, :2] - [15, 10]).T).min() == pytest.approx(5.5)
    assert included_files(tmp_path / "part.geo") == [tmp_path / "my block.step"]


def test_a_python_function_builds_a_geometry(tmp_path):
    code = """
        import gmsh
        def build(width):
            gmsh.model.occ.addRectangle(0, 0, 0, width, 1)
            gmsh.model.occ.synchronize()
            gmsh.model.addPhysicalGroup(2, [1], name="sheet")
    """
    source = f"{write(tmp_path, code, 'part.py')}:build"
    sheet = open_mesh(MeshRecipe(source, "shell", {"width": 2.0}, 0.5))
    assert sheet.points({"width": 3}) == pytest.approx(sheet.mesh.points * [1.5, 1, 1])


def test_walls_must_be_joined_where_they_touch(tmp_path):
    with pytest.raises(MeshError, match=r"without being joined.*BooleanFragments"):
        meshed(tmp_path, TEE.replace("{0, 0, 0, 100, 20}", "{7, 0, 0, 80, 20}"), "shell", 11)
    joined = meshed(tmp_path, TEE + "BooleanFragments{ Surface{:}; Delete; }{}", "shell", 11)
    assert np.ptp(joined.mesh.points, axis=0) == pytest.approx([100, 30, 20])
    meshed(tmp_path, TEE + "Translate {0, 0, 1} {Surface{2};}", "shell", 11)  # a gap is allowed


@pytest.mark.parametrize(
    ("geo", "arguments", "message"),
    [
        (RING, {"radius": 5}, "'radius' has no effect"),
        (RING.replace("r = 4", "r = 2*2"), {"r": 5}, "Line 3 of part.geo sets it"),
        (RING.replace("Disk(2)", "Disc(2)"), {}, "line 5"),
        (RING.replace("r = 4", "é = 4"), {}, "line 3"),
        (RING, {"size": 1e-4}, "limit of 2,000,000 nodes"),
        (RING, {"analysis": "solid"}, "no volume"),
        (TEE + "BooleanFragments{ Surface{:}; Delete; }{}", {}, "x-y plane"),
        ('Merge "absent.step";', {}, "absent.step"),
    ],
)
def test_a_bad_geometry_names_its_file_and_the_cause(tmp_path, geo, arguments, message):
    with pytest.raises(MeshError, match=f"part.geo.*{message}"):
        meshed(tmp_path, geo, **arguments)
