"""The routes, a file for each group. They may import the rest of `services.api`, but not `app`."""
