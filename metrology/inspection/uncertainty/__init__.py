"""Expanded uncertainty by Monte Carlo: the noise is taken off the points, and then put on again and again."""

from metrology.inspection.uncertainty.trials import expanded_uncertainties

__all__ = ["expanded_uncertainties"]
