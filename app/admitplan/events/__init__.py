"""The append-only record of every change. It is each patient's history, the audit log and the change feed."""
