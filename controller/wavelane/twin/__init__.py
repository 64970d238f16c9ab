"""Planning for TWIN: destination trees, their wavelengths, and time slots."""
