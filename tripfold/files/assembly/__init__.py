"""Tables to problems: joins packages, vehicles, routes and changeovers, and applies the shortcuts.

May import tables and what it imports.
"""
