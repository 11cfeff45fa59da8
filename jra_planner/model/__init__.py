"""Frozen values, checked once as they are made."""
