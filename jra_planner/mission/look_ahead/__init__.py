"""Allows for the items that a mission expects but has not seen."""
