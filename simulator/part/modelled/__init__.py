"""The made part of a plan that has a model."""
