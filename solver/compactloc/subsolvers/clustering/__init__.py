"""The largest minimum on points, with no table."""
