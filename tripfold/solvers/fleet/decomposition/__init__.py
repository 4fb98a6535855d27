"""A plan cut into stretches of time and dealt into pieces that workers search apart."""
