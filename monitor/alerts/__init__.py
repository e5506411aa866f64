"""Which conditions call for a mail, and when."""
