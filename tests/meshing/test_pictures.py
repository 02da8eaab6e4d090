"""Fields as images and as files for ParaView."""

from io import BytesIO

import meshio
import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread
from studies import ROOT, write

from fe_models.meshing.morphing import MeshRecipe, open_mesh
from fe_models.meshing.vtu import write_vtu
from rbdo.report.structure import draw_field


@pytest.fixture(scope="module")
def plate():
    geo = ROOT / "fe_models" / "geometries" / "plate_with_hole.geo"
    return open_mesh(MeshRecipe(str(geo), "plane_stress")).mesh


def where(image, share):
    """The rows and columns, above the colour bar, that have the colour of that share."""
    pixels = imread(BytesIO(image))[:560, :, :3]
    return np.nonzero(np.abs(pixels - colormaps["viridis"](share)[:3]).max(axis=2) < 0.03)


def test_a_plane_field_is_drawn_with_x_to_the_right(plate):
    image = draw_field(plate, plate.points[:, 0], "cost in $, $x^")
    assert where(image, 0.1)[1].max() < where(image, 0.9)[1].min()


def test_a_solid_shows_the_side_with_its_peak(tmp_path):
    geo = write(tmp_path, 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 3, 2, 1};', "a.geo")
    box = open_mesh(MeshRecipe(str(geo), "solid", mesh_size=0.5)).mesh
    for values in (box.points[:, 2], 1 - box.points[:, 2]):
        image = draw_field(box, values, "peak")
        assert len(where(image, 1.0)[0]) > 20 * len(where(image, 0.0)[0]) + 1000


def test_a_field_without_values_or_motion_is_still_drawn(plate):
    nothing = np.full(len(plate.points), np.nan)
    assert draw_field(plate, nothing, "", np.zeros((len(nothing), 2))).startswith(b"\x89PNG")


def test_a_vtu_file_holds_the_mesh_and_vectors_of_three_components(plate, tmp_path):
    write_vtu(tmp_path / "a.vtu", plate, {"u": plate.points[:, :2], "s": plate.points[:, 0]})
    back = meshio.read(tmp_path / "a.vtu")
    assert np.array_equal(back.cells_dict["quad9"], plate.cells["quad9"])
    assert np.array_equal(back.point_data["u"], plate.points)
