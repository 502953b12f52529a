"""These bounds on input, well above real use, keep a slip of the keyboard from exhausting the machine."""

EXPONENT = 1000  # of an integer power, and of a number such as 1e-300
DIGITS = 20_000  # of an exact number that arithmetic produces
ORDER = 500  # states in one model
TAPS = 50_000  # coefficients in one list of a transfer function in z
DELAY_SAMPLES = 10_000_000  # in all the delay lines of one model

FILE_BYTES = 8_000_000  # of one spec file
ITEMS = 300_000  # numbers, names and signs in one spec, with its aliases and used specs written out
NESTING = 100  # of brackets and powers in an expression, and of lists and mappings
BLOCK_DEPTH = 20  # of diagrams inside diagrams
BLOCKS = 2000  # in one spec, with those of its used specs
WRITTEN_DIGITS = 1000  # of a number as it is written
NAME_LENGTH = 100  # characters
PROBLEMS = 50  # reported for one spec
