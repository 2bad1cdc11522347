"""Ground motions: readers, recordings, spectra, selection and simulation. Private."""
