"""The mission on disk."""
