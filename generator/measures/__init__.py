"""Margins, gains and step figures are found by root finding, after stability has been decided."""
