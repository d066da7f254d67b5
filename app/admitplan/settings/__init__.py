"""Editing the hospital's settings."""
