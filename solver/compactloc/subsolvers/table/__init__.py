"""Branch and bound, and the clique search, on sites that are few enough for full tables."""
