"""QIF 3.0, the Quality Information Framework: its documents, and the points in them."""
