"""What things are called: the words of each language (words/), units, headers, and the fields that they name.

Imports only the model.
"""
