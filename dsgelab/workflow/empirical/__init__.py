"""What the data say with no model: moments, spectra and VARs."""
