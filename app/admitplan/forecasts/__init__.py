"""The coming 26 weeks under a plan's policy, simulated from today's list."""
