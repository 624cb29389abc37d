"""The algorithms, each written once as rounds, and the parts that they share."""
