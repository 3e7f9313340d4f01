"""This package runs jobs: it has the limits, the cache, the cluster, and the one loop."""
