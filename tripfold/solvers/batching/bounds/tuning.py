"""Tuned constants of the bounds that need no LP."""

# Each function is a pass over all items. Finer ones differ ever less from the plain load.
STAIRS = (1, 2, 3, 4, 5, 6, 8, 10)
THRESHOLDS = 12
ITEMS_PER_STEP, FUNCTION_STEPS = 4, 1000  # of the meter

MOST_SUBSET_ITEMS = 20  # the dynamic program's tables have a million entries then, and double with each more

# Waste.
MOST_LABELS = 128  # each two are compared at every level
COMPARISONS_PER_STEP = 100  # of the meter
MOST_SUM = 1024  # larger rooms can nearly always be filled to the last step
