"""The exact methods, for hospitals small enough to hold a value for every state."""
