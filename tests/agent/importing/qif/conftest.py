import pytest
from lxml import etree

from agent.importing.qif import import_plan
from metrology import parse_plan
from tests.support.qif_file import QifFile


@pytest.fixture(scope="session")
def schema(shared):
    return etree.XMLSchema(etree.parse(shared / "data/qif/schema/QIFDocument.xsd"))


@pytest.fixture
def qif():
    """A plate with one sound characteristic, and what the others need."""
    file = QifFile()
    file.top, file.holes = file.plane("top"), [file.hole("left", 20), file.hole("right", 60)]
    file.a, file.b = file.datum("A", file.top), file.datum("B", file.holes[0])
    file.characteristic("Flatness", "flat", [file.top], {"ToleranceValue": 0.1})
    return file


@pytest.fixture
def plan_of(tmp_path):
    def plan_of(file, **options):
        (tmp_path / "a.qif").write_text(str(file), "utf-8")
        return parse_plan(import_plan(tmp_path / "a.qif", **options).text)

    return plan_of
