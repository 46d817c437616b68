"""Distances to triangles, against those to the boxes that they were made from."""

import numpy as np
import pytest

from metrology.model import Mesh, Model, ModelSurface, Region

BOX = np.array([[0.0, 0, 0], [40, 30, 10]])
TOP = 5


def to_the_box(points):
    beyond = np.maximum(BOX[0] - points, points - BOX[1])
    return np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(axis=1), 0)


@pytest.fixture
def block():
    return Model.of_box("block", BOX)


def test_the_sign_is_right_beside_faces_edges_and_corners(block):
    points = np.random.default_rng(1).uniform(BOX[0] - 8, BOX[1] + 8, (5000, 3))
    cavity = Mesh(block.mesh.vertices, block.mesh.triangles[:, ::-1])

    assert block.mesh.closest(points).heights == pytest.approx(to_the_box(points), abs=1e-12)
    assert cavity.closest(points).heights == pytest.approx(-to_the_box(points), abs=1e-12)
    assert block.mesh.distance(points) == pytest.approx(np.abs(to_the_box(points)), abs=1e-12)


def test_a_triangle_of_no_area_is_passed_over(block):
    mesh = Mesh(block.mesh.vertices, np.vstack([[0, 0, 1], block.mesh.triangles]))

    assert mesh.normals[mesh.nearest(np.array([[5.0, 20, 12]]))[0]] == pytest.approx([0, 0, 1])


def test_room_is_the_distance_to_the_edge_and_not_to_the_diagonal(block):
    points = np.array([[20.0, 15, 10], [3, 20, 10], [39.5, 1, 10], [44, 15, 10]])

    assert Region.of(block, TOP).room(points) == pytest.approx([15, 3, 0.5, -4], abs=1e-3)


def test_samples_are_even_by_area(block):
    points, normals = Region.of(block, range(6)).samples(3800)

    assert np.abs(to_the_box(points)).max() < 1e-12
    on_top = points[normals[:, 2] > 0.5]
    assert len(on_top) == pytest.approx(1200, abs=2)
    assert np.histogram2d(*on_top[:, :2].T, bins=4)[0] == pytest.approx(np.full((4, 4), 75), abs=8)


def test_a_surface_in_inches_moves_and_grows(block):
    pose = np.array([[0.0, 0, 1, 2], [0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, 1]])
    surface = ModelSurface.of(Region.of(block, TOP), 25.4).offset(0.1).moved(pose)
    point = np.array([[3.0, 0.5, -0.5]])

    assert surface.distance(point) == pytest.approx(1 - 10 / 25.4 - 0.1)
    assert surface.in_mm().distance(25.4 * point) == pytest.approx(25.4 - 10 - 2.54)
    assert np.abs(surface.distance(surface.points)).max() < 1e-12
