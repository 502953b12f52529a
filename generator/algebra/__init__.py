"""Exact numbers, polynomials and matrices. Nothing here knows about systems."""
