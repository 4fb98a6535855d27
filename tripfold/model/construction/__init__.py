"""How a `Problem` is made from records or a stored document, and checked as a whole.

It may import the rest of `model`, but not `problem`.
"""
