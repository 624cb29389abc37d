"""The compiled inner loops, and the array types that they take. Importing any but `arrays` imports numba."""
