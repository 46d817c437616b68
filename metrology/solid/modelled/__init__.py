"""The solid of a plan that has a model."""
