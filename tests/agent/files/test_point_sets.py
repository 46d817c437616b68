"""A QIF file's measured points."""

import base64

import numpy as np
import pytest

from agent.errors import BadInputError
from agent.files.points import PointOptions, read_points
from tests.support.qif_file import QifFile, xml

POINTS = np.arange(12.0).reshape(4, 3) ** 2
AS_TEXT = " ".join(map(str, POINTS.flat))


@pytest.fixture
def read(tmp_path):
    def read(reference="<WholePointSetId>90</WholePointSetId>", options=None, **point_set):
        file = QifFile()
        item = file.add(
            "FeatureItems", "PlaneFeatureItem", xml(FeatureNominalId=file.plane("top"), FeatureName="top")
        )
        results = {
            "MeasuredFeatures": {"PlaneFeatureMeasurement": {"FeatureItemId": item, "PointList": reference}},
            "MeasuredPointSets": f'<MeasuredPointSet id="90" count="4">{xml(**point_set)}</MeasuredPointSet>',
        }
        file.extra = xml(Results={"MeasurementResultsSet": {"MeasurementResults": results}})
        (tmp_path / "a.qif").write_text(str(file), "utf-16")
        return read_points(tmp_path / "a.qif", options)

    return read


def test_ball_centres_come_with_their_radius(read):
    table = read(Points=AS_TEXT, Compensated="false", ProbeRadius=1.5)
    assert (table.points.tolist(), table.probe_radius, table.units) == (POINTS.tolist(), 1.5, "mm")


def test_compensated_points_are_not_compensated_again(read):
    assert read(Points=AS_TEXT, Compensated="true", ProbeRadius=1.5).probe_radius == 0


def test_ball_centres_of_no_stated_radius_need_the_option(read):
    with pytest.raises(BadInputError, match="--probe-radius"):
        read(Points=AS_TEXT, Compensated="false")
    assert read(options=PointOptions(probe_radius=2), Points=AS_TEXT, Compensated="false").probe_radius == 2


def test_binary_points_and_a_range_of_them(read):
    packed = base64.b64encode(POINTS.astype("<f8").tobytes()).decode()
    table = read('<RangePointSetId range="2 4">90</RangePointSetId>', BinaryPoints=packed, Compensated="true")
    assert table.points.tolist() == POINTS[1:].tolist()


def test_a_set_with_fewer_points_than_it_says_is_refused(read):
    with pytest.raises(BadInputError, match="should have 4 points"):
        read(Points="1 2 3", Compensated="true")
