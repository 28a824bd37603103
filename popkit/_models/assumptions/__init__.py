"""What happens when the assumptions of the diffusion method break, and how to tell."""
