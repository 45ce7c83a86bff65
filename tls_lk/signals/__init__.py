"""What can be in a light curve: the shapes of dips and glitches, and how common each is."""
