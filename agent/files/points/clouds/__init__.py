"""Meshes and scanners' clouds. Only their vertices are read, each module when its format is met."""
