"""Chooses order, placeholder, posture and path together.

Each leg is first priced as if nothing were in its way (`estimates`), and `annealing` chooses on
those prices. A `tour` then plans the chosen legs in their true scenes. What it finds, detours and
blocked lines alike, goes back into the `tables`, and `pricing` chooses again.
"""
