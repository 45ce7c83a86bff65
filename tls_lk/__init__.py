"""Transit Least Squares for lightkurve."""
