"""The parts that people and programs talk to: the API, the dashboard and the command line."""
