"""Analytic responses, from transfer functions alone, and the comparison of simulators with them."""
