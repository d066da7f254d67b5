"""Bringing the waiting list up to date from a file: what would change, and then all of it or nothing."""
