"""The compiled inner loops. They are serial, release the GIL and allocate nothing: callers pass in every array."""
