"""The rolling mission: stops and reports go in, and the plan for what is still open comes out."""

from .mission import Mission

__all__ = ["Mission"]
