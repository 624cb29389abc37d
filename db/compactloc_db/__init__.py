"""Storage of instances, batches and jobs in SQL. Nothing here is public."""
