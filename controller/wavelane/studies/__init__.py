"""Offline work on the controller's own algorithms: simulating, planning and placing converters."""
