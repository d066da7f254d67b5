"""The admitplan service: pages, REST API, jobs and command line."""
