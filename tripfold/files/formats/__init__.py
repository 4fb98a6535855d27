"""Bytes to cells: text files, workbooks, JSON and records.

May import vocabulary, options and report.
"""
