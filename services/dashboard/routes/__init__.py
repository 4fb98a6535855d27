"""The dashboard's addresses, a module for each group of pages. They may import `views`."""
