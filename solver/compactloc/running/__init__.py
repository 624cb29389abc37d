"""Running a search from its first round to its result, on threads or for any other runner."""
