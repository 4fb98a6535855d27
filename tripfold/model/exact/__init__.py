"""A problem's figures as whole numbers, so that what fits in the user's own units fits."""
