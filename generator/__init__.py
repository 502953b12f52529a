"""A compiler from transfer functions to simulators."""
