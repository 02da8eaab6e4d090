"""Geometries that gmsh would mesh wrongly, or never finish."""

import numpy as np
import pytest
from meshing.test_geometry import meshed
from meshing.test_import import exported, read
from studies import write

from fe_models.meshing.geometry import loaded_geometry
from fe_models.meshing.mesh import MeshError
from fe_models.meshing.outlines import check_outlines

# The line 7 crosses a plate, and shares its two ends with the plate's edge.
PLATE = """
    Point(1) = {0, 0, 0}; Point(2) = {400, 0, 0}; Point(3) = {400, 100, 0};
    Point(4) = {400, 200, 0}; Point(5) = {0, 200, 0}; Point(6) = {0, 100, 0};
    For i In {1:6}
      Line(i) = {i, i % 6 + 1};
    EndFor
    Line(7) = {6, 3}; Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
    Physical Surface("plate") = {1};
"""
BEAM = 'Physical Curve("beam") = {7};'
RIB = 'rib() = Extrude {0, 0, 30} {Curve{7};}; Physical Surface("rib") = {rib(1)};'
# A quarter of a pipe, and a piece of a ring frame that lies on it.
FRAMED = """
    For i In {0:2}
      Point(10 * i + 1) = {100, 0, 50 * i}; Point(10 * i + 2) = {0, 100, 50 * i};
      Point(10 * i + 3) = {0, 0, 50 * i}; Circle(i + 1) = {10 * i + 1, 10 * i + 3, 10 * i + 2};
    EndFor
    Line(4) = {1, 21}; Line(5) = {2, 22}; Curve Loop(1) = {1, 5, -3, -4}; Surface(1) = {1};
    Transfinite Curve{1, 3} = 8; Transfinite Curve{4, 5} = 4; Transfinite Surface{1};
    Point(40) = {100 * Cos(0.3), 100 * Sin(0.3), 43}; Point(41) = {0, 0, 43};
    Point(42) = {100 * Cos(1.2), 100 * Sin(1.2), 43}; Circle(6) = {40, 41, 42};
    Transfinite Curve{6} = 3;
    Physical Surface("pipe") = {1}; Physical Curve("frame") = {6};
"""
# Two faces from the point (0, 50) to the tip (60, 50), which lie `gap` apart at the mouth.
SLIT = """
    Point(1) = {0, 0, 0}; Point(2) = {100, 0, 0}; Point(3) = {100, 100, 0}; Point(4) = {0, 100, 0};
    Point(5) = {0, 50 + GAP, 0}; Point(6) = {60, 50, 0, 1}; Point(7) = {0, 50, 0};
    For i In {1:7}
      Line(i) = {i, i % 7 + 1};
    EndFor
    Transfinite Curve{5} = 9; Transfinite Curve{6} = 12;
    Curve Loop(1) = {1:7}; Plane Surface(1) = {1};
"""
HOLED = """
    DefineConstant[ r = 10, c = 0 ];
    Point(1) = {-200, -50, 0}; Point(2) = {200, -50, 0}; Point(3) = {200, 50, 0};
    Point(4) = {-200, 50, 0}; Point(5) = {0, c, 0};
    Point(6) = {r, c, 0}; Point(7) = {0, c + r, 0}; Point(8) = {-r, c, 0};
    Point(9) = {0, c - r, 0};
    For i In {1:4}
      Line(i) = {i, i % 4 + 1}; Circle(4 + i) = {5 + i, 5, 6 + i % 4};
    EndFor
    Curve Loop(1) = {1:4}; Curve Loop(2) = {5:8}; Plane Surface(1) = {1, 2};
    Physical Surface("plate") = {1}; Physical Curve("hole") = {5:8};
"""


@pytest.mark.parametrize("size", [17, 25, 150])
@pytest.mark.parametrize("part", [BEAM, RIB])
def test_a_beam_or_a_rib_must_be_embedded_in_its_plate(tmp_path, part, size):
    with pytest.raises(MeshError, match=r"without being joined.*, 100, 0\).*In Surface"):
        meshed(tmp_path, PLATE + part, "shell", size)
    meshed(tmp_path, PLATE + "Curve{7} In Surface{1};" + part, "shell", size)


def test_a_loose_frame_is_found_on_a_curved_wall_and_in_a_linear_mesh_of_it(tmp_path):
    with pytest.raises(MeshError, match=r"without being joined.*'frame'"):
        meshed(tmp_path, FRAMED, "shell")
    with pytest.raises(MeshError, match=r"without being joined.*'frame'"):
        read(exported(tmp_path, FRAMED, "a.msh", RecombineAll=1))


@pytest.mark.parametrize("size", [17, 40])
def test_walls_that_pass_through_each_other_must_be_joined(tmp_path, size):
    geo = """
        SetFactory("OpenCASCADE");
        Rectangle(1) = {0, -43, 0, 200, 100}; Rectangle(2) = {11, -3, 0, 170, 50};
        Rotate {{1, 0, 0}, {0, 0, 0}, 1.2} {Surface{2};}
    """
    with pytest.raises(MeshError, match="without being joined"):
        meshed(tmp_path, geo, "shell", size)
    meshed(tmp_path, geo + "BooleanFragments{ Surface{:}; Delete; }{}", "shell", size)


def test_a_beam_may_cross_another_but_not_end_on_it(tmp_path):
    mast = """
        Point(8) = {0, 100, 90}; Point(9) = {0, 100, HEIGHT}; Line(8) = {6, 8}; Line(9) = {3, 9};
        Physical Curve("struts") = {8, 9};
    """
    with pytest.raises(MeshError, match=r"joined, first at \(0, 100, 37\)"):
        meshed(tmp_path, PLATE + mast.replace("HEIGHT", "37"), "shell", 50)
    meshed(tmp_path, PLATE + mast.replace("0, 100, HEIGHT", "-400, 100, 90"), "shell", 50)


@pytest.mark.parametrize("gap", ["1e-3", "1e-5"])
def test_a_narrow_slit_is_no_seam(tmp_path, gap):
    meshed(tmp_path, SLIT.replace("GAP", gap), "shell", 10)


def test_two_walls_in_one_plane_must_share_the_curve_between_them(tmp_path):
    geo = PLATE.replace("Curve Loop(1) = {1:6}", "Curve Loop(1) = {1, 2, -7, 6}") + (
        "Line(8) = {6, 3}; Curve Loop(2) = {8, 3:5}; Plane Surface(2) = {2};"
        "Transfinite Curve{8} = 9 Using Progression 1.13;"
    )
    with pytest.raises(MeshError, match="without being joined"):
        meshed(tmp_path, geo, "shell", 50)


@pytest.mark.parametrize(("setting", "count"), [("", 24), ("Mesh.MeshSizeFromCurvature = 40;", 40)])
def test_a_built_in_circle_gets_its_elements(tmp_path, setting, count):
    mesh = meshed(tmp_path, setting + HOLED, size=25).mesh
    assert len(mesh.groups["hole"].cells["line3"]) == count


def test_a_cone_is_meshed_although_its_tip_has_no_radius(tmp_path):
    geo = 'SetFactory("OpenCASCADE"); Cone(1) = {0, 0, 0, 0, 0, 50, 20, 0}; Delete {Volume{1};}'
    mesh = meshed(tmp_path, geo + 'Physical Curve("rim") = {3};', "shell", 10).mesh
    assert len(mesh.groups["rim"].cells["line3"]) == 24


def test_a_built_in_ellipse_is_finest_where_it_is_sharpest(tmp_path):
    geo = HOLED.replace("{r, c", "{4 * r, c").replace("{-r, c", "{-4 * r, c")
    geo = geo.replace("Circle(4 + i) = {5 + i, 5,", "Ellipse(4 + i) = {5 + i, 5, 6,")
    mesh = meshed(tmp_path, geo, size=25).mesh
    ends = mesh.points[mesh.groups["hole"].cells["line3"][:, :2]]
    # The radius at the tips is b^2 / a = 2.5, and it grows by a third along one element.
    shortest = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).min()
    assert shortest == pytest.approx(2 * np.pi * 2.5 / 24, rel=0.3)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"r": 55}, r"curve 1 crosses or touches curve 7 near \(-22.91\d*, -50, 0\)"),
        ({"c": 50}, "curve 3 crosses or touches"),
        ({"c": 90}, "hole with curve 5 lies outside surface 1"),
    ],
)
def test_a_hole_must_stay_inside_its_surface(tmp_path, shape, message):
    plate = meshed(tmp_path, HOLED, size=25, r=10, c=0)
    for attempt in (plate.remeshed, plate.points):
        with pytest.raises(MeshError, match=message):
            attempt(shape)
    plate.remeshed({"r": 49.9})


def test_arcs_may_meet_in_a_cusp(tmp_path):
    geo = """
        Point(1) = {0, 0, 0}; Point(2) = {0, 10, 0}; Point(3) = {10, 10, 0};
        Point(4) = {0, 8, 0}; Point(5) = {8 * Sin(1), 8 - 8 * Cos(1), 0};
        Circle(1) = {1, 2, 3}; Line(2) = {3, 5}; Circle(3) = {5, 4, 1};
        Curve Loop(1) = {1:3}; Plane Surface(1) = {1};
    """
    with loaded_geometry(str(write(tmp_path, geo, "a.geo")), {}) as gmsh:
        check_outlines(gmsh.model)
