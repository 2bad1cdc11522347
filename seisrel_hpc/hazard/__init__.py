"""Code spectra, hazard curves and the intensity distributions fitted to them. Private."""
