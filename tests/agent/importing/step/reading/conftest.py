import numpy as np
import pytest

from agent.importing.step.exchange import Exchange
from agent.importing.step.pmi import read_pmi
from agent.importing.step.reading import read_part
from tests.support import solids
from tests.support.step_pmi import Drawing, read_in_this_process


class Plate(Drawing):
    """60 x 40 x 10, with two holes of 8."""

    BOTTOM, TOP, LEFT, RIGHT = (5, 5, 0), (5, 5, 10), (0, 20, 5), (60, 20, 5)
    HOLES = (19, 20, 5), (49, 20, 5)

    def read(self, text=None):
        return read_pmi(Exchange(text or self.text), self.model)

    def only(self):
        (callout,) = self.read().callouts
        return callout

    def faces(self, *points):
        return tuple(self.model.face_of[self.model.mesh.nearest(np.array(points, float))].tolist())


@pytest.fixture(scope="session")
def _plate(tmp_path_factory):
    part = solids.box((0, 0, 0), (60, 40, 10))
    for x in (15, 45):
        part -= solids.cylinder((x, 20, -1), (0, 0, 1), 8, 12)
    plate = Plate.of(part, tmp_path_factory.mktemp("plate") / "plate.stp")
    (marked := plate.copy()).on(Plate.TOP)
    with pytest.MonkeyPatch.context() as patch:
        read_in_this_process(patch)
        plate.model = read_part(marked.save()).model
    return plate


@pytest.fixture
def plate(_plate, tmp_path):
    return _plate.copy(tmp_path / "plate.stp")


@pytest.fixture
def quick_kernel(monkeypatch):
    read_in_this_process(monkeypatch)
