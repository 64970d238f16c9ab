"""Where wavelength converters help most."""
