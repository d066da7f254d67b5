"""Example data: the paper's three hospitals, and `regional`, an invented hospital with an invented list."""

from pathlib import Path

FOLDER = Path(__file__).parent
