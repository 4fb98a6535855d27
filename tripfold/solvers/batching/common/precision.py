"""Figures that only guard against floating point. None of them is tuned."""

TINY = 1e-9  # stands for 0 in a divisor or a weight
LEAST_SECONDS = 1e-6  # for a span that the clock was too coarse to see

# The last bits of exp, pow and LAPACK differ between machines. Rounded to these decimals, all agree.
COARSE_DECIMALS, FINE_DECIMALS = 4, 6
