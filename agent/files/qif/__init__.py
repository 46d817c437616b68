"""QIF, the Quality Information Framework: its documents, and the points in them."""
