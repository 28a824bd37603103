"""Several populations: shared years, dispersal and patch occupancy."""
