"""The parameters: each declared once, for the node, `--config` and `read_config`."""
