"""The doors onto the waiting list. They sit above plans and forecasts, which say what lies ahead for a patient."""
