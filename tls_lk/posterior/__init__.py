"""The posterior of a transit's parameters, under the noise model of the search."""
