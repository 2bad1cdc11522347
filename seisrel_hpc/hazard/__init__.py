"""Code spectra and the intensity distributions fitted to them. Private."""
