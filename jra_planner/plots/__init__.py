"""Pictures of plans. One kind a file."""
