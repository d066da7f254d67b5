"""Background jobs. The job's row is the truth; a broker carries only its id."""
