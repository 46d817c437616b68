"""The trial of paths: seeded solids, measured on the simulator, with every move checked for strikes.

`parts` draws a solid from `prisms`, and `checker` takes exact distances to those. These three import nothing
of the product. `files` saves the solid and its plan, and `trial` runs it and records the machine's moves.
"""
