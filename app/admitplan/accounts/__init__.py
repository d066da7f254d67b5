"""Users, their sessions, API tokens and one-time links."""
