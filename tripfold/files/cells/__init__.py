"""Text to values: numbers, units, times, dates, spans, priorities and coordinates.

May import formats and what it imports.
"""
