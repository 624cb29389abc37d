"""The Celery app, its tasks and the dispatcher. Nothing here is public."""
