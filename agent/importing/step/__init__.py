"""From a STEP file's solid and semantic PMI to a plan."""
