"""The search of one model: which subsolvers run and for how long, and the one place that concludes."""
