import pytest

from agent.files.plans import load_plan
from tests.support.solids import box, cylinder

PLAN = """
format = 1
part = "block"
model = "block.{}"
general_tolerance = "ISO 2768-m"
characteristics = [
  {{ id = 1, type = "size", features = ["bore"], iso_fit = "H7" }},
  {{ id = 2, type = "distance", features = ["top", "bottom"] }},
]

[features]
bore = {{ type = "cylinder", faces = [[49, 40, 15]] }}
top = {{ type = "plane", faces = [[5, 5, 30]] }}
bottom = {{ type = "plane", faces = [[5, 5, 0]] }}
"""


@pytest.mark.parametrize("kind", ["step", "stl"])
def test_a_model_that_is_a_hair_too_large_stays_in_its_size_range(kind, tmp_path):
    part = box((0, 0, 0), (80, 80, 30.0002)) - cylinder((40, 40, -1), (0, 0, 1), 18.0003, 40)
    part.save(tmp_path / f"block.{kind}")
    (tmp_path / "plan.toml").write_text(PLAN.format(kind))
    bore, height = load_plan(tmp_path / "plan.toml").plan.characteristics
    assert (bore.limits, height.limits) == ((18, 18.018), (29.8, 30.2))
