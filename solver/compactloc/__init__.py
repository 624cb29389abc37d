"""Choose the p of n sites that are cheapest together, within a budget on how far apart they may be."""
