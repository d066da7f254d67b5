"""The features put together as the two processes: `serve` and `worker`."""
