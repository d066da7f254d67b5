"""The home page: what to do next this week, and the health of the list."""
