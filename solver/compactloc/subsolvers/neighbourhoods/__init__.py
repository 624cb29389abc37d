"""Minimising on points and trees that are too large for one table."""
