"""Bounds on input, well above real use, that keep a slip of the keyboard from exhausting the machine."""

EXPONENT = 1000  # of an integer power, and of a number such as 1e-300
DIGITS = 20_000  # of an exact number that arithmetic produces
ORDER = 500  # states in one model
DELAY_SAMPLES = 10_000_000  # in all the delay lines of one model
