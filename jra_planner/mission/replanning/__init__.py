"""Brings a state's plan up to date."""
