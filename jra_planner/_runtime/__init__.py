"""What the package needs from its machine: the cache, its shared files, child processes."""
