"""Setting a hospital up from its own files, and keeping its arrival rates true afterwards."""
