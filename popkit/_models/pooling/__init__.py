"""Pooling age classes: the partial life cycle of Grear and Elderd (2008), and its bias."""
