"""The largest sum on points, with no table."""
