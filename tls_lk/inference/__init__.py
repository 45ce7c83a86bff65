"""The likelihood of signals under one noise model, and the evidence for each."""
