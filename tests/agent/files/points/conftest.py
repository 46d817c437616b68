import pytest

from agent.files.points import PointOptions, read_points


@pytest.fixture
def read(tmp_path):
    def read(content, name="points.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(tmp_path / name, PointOptions(**options))

    return read
