"""Where on a feature's surface its points go."""
