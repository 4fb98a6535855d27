"""A plan cut into stints, and dealt into pieces that workers search apart. Imports evaluation."""
