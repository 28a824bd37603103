"""How the growth rate responds to the parameters of a model that the user writes."""
