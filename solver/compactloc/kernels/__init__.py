"""The compiled inner loops. Importing one of these modules imports numba."""
