"""Studying policies away from the service: arrivals files, a simulation's report, and the paper's experiments."""
