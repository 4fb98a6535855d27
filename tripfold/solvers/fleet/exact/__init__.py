"""The exact search for tiny problems. Imports bounds."""
