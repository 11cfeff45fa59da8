"""The exact method for every shape of problem. `tree` drives it."""
