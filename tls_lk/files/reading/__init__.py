"""Read a light curve from a mission file or from any table."""

from tls_lk.files.reading.dispatch import read

__all__ = ["read"]
