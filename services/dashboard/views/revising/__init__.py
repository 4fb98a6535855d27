"""What the pages that change a day show, and how their fields are read. It may import the other `views`."""
