"""A detected signal as users see it: its numbers, its card and its tables."""
