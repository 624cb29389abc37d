"""The Celery side of the service: settings, tasks, the dispatcher, and the worker and Flower roles."""
