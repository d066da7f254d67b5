"""Backing an install up to one file, and restoring it on either database."""
