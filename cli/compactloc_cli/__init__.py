"""The commands, the HTTP client and the embedded service."""
