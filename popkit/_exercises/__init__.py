"""Layer 2: checks on a learner's answers."""
