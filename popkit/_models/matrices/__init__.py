"""Deterministic matrix models: building them, and what follows from them."""
