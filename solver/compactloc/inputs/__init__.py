"""From what a user brings, files or objects, to instances and jobs."""
