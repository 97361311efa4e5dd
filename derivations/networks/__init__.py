"""Beyond the paper: cables, devices and faults of a real network."""
