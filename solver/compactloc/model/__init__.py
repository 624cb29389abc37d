"""The data: instances with their distances, the problems asked of them, and results."""
