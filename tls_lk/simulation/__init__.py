"""Seeded example stars, with planets, eclipses, spots, flares and noise."""

from .light_curve import simulate
from .planet import Planet, planet_flux, true_duration

__all__ = ["Planet", "planet_flux", "simulate", "true_duration"]
