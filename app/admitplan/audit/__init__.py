"""The doors onto the events: the audit log for admins, and the change feed for other systems."""
