"""Small exact algorithms that several solvers share."""
