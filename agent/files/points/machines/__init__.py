"""What measuring machines and their controllers write. Each module is imported when its format is met."""
