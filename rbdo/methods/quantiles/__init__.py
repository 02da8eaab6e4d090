"""Design on sampled quantiles, with no design point: for emulators and for grids."""
