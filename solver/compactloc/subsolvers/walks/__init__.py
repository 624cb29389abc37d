"""Good placements, with no word on how good."""
