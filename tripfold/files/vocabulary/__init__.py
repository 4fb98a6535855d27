"""What things are called: fields, headers and units.

Imports only the model.
"""
