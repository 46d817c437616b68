"""The data behind the plots and the 3D view. `assets/plots/` draws it, in dashboard and report alike."""
