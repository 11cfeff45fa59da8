"""The arm: its chain, the postures that reach a pose, and the time between them."""
