"""A feature's surface, as bounded pieces."""
