"""The commands, a file for each group of them. They may import the rest of `services.cli`."""
