"""Judges each column that no field took. One that could change the plan is a question, never just ignored.

No list of headers is complete, so the cells speak first: times of day, weekdays, units and vehicles' ids
matter under any header, and numbers under any that is not known to be harmless.
judging imports captions, times, numbers and words, which import column.
"""
