"""Running Tamarin: jobs, limits, results and the cache."""
