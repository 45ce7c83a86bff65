"""The numerical core: arrays in, arrays out. Times are in days and densities in solar units."""
