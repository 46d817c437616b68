"""From STEP files to verdicts. It knows no importer, only the plan that the command wrote."""
