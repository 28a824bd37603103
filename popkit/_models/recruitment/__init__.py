"""Delayed first breeding, after Cooch, Cam and Caswell (2010)."""
