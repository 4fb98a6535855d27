"""Real servers for tests and benchmarks. They listen only on unix sockets or loopback."""
