"""Columns to fields: finds the table, chooses its columns, and reads packages and vehicles.

May import cells and what it imports.
"""
