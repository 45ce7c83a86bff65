"""The iterative search: detrend, search, refit, vet, mask, and again."""
