"""Weekly plans: asking for one, overriding it, approving it, amending it and recording its outcomes."""
