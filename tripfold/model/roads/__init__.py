"""Where a routed problem's stops are, how far apart, and which coordinates look wrong."""
