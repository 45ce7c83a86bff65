"""The star as noise: one covariance, which the scan, every fit and every comparison use."""
