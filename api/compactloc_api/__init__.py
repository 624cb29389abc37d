"""The HTTP routes and the dashboard. The routes are public, the Python names are not."""
