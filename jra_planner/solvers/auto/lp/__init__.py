"""A dual simplex with warm starts."""
