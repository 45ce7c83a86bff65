"""matplotlib figures. They show results and compute no science."""
