"""The trial of verdicts: seeded random parts, judged by the product and by an independent slow gauge.

`families` draws a part, `gauge` finds the truth on its dense surface, `trial` asks the product and counts.
Only `trial` imports `metrology`, and only its public names.
"""
