"""Detections, and transforms to the base frame."""
