"""Text to values: numbers, units, times and dates.

May import formats and what it imports.
"""
