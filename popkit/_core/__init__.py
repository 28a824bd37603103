"""Layer 0: errors, argument checks and the plain tables with which results describe themselves."""
