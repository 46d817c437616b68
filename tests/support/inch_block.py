"""A plan in inches whose model is a block of 4 x 2 x 1, with a stop against its left end."""

import numpy as np

from metrology.checking import parse_plan
from metrology.model import Model

INCH_BLOCK = """
format = 1
part = "block"
units = "in"
model = "block.stl"
fixtures = [[[-1, 0, 0], [0, 2, 0.5]]]
[features]
top = { type = "plane", faces = [[2, 1, 1]] }
front = { type = "plane", faces = [[2, 0, 0.5]] }
sides = { type = "surface", faces = [[2, 2, 0.5], [4, 1, 0.5]] }
[[characteristics]]
id = "sides-profile"
type = "surface-profile"
features = ["sides"]
tolerance = 0.004
"""


def inch_block(text=INCH_BLOCK):
    block = Model.of_box("block.stl", np.array([[0, 0, 0], [4, 2, 1]]) * 25.4)
    return parse_plan(text, models=lambda name, mm_per_unit: block)
