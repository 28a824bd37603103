"""Matrix models whose rates change from year to year, on one projection engine."""
