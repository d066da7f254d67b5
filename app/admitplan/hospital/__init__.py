"""The hospital: specialties, urgency groups, capacity and costs, stored as versions."""
