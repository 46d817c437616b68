import pytest

from tests.support.solids import box, cylinder


@pytest.fixture(scope="session")
def plate_file(tmp_path_factory):
    """80 by 50 by 15 with its top at z = 0, two through holes of 10, and a boss of 12 between them."""
    holes = cylinder((20, 25, 1), (0, 0, -1), 10, 20) + cylinder((60, 25, 1), (0, 0, -1), 10, 20)
    solid = box((0, 0, -15), (80, 50, 0)) + cylinder((40, 25, 0), (0, 0, 1), 12, 8) - holes
    return solid.save(tmp_path_factory.mktemp("plate") / "plate.stl", sag=0.002, angle=0.2)
