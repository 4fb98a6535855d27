"""One way to word figures, times and users' text, for the terminal, pages and sheets.

It may import `model`.
"""
