"""Chooses order, placeholder and posture together, for the least time.

Each leg at its own best pair of postures gives a first route and bound, from any solver.
`alternation` improves that route. Where the stops are small, `table` raises the bound, proposes
further routes and searches for a proof. `polishing` then adds postures where they can slide.
"""
