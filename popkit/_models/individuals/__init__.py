"""Matrices from the records of marked plants or animals."""
