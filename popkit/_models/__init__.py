"""Layer 1: NumPy and SciPy in, frozen results out. No plotting, widgets or files."""
