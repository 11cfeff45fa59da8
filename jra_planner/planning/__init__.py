"""From a problem to a checked plan. Start with `solve`; a mission replans by the same `flow`."""
