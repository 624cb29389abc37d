"""Answers laid out for people. Whatever a user named is shown as plain text, never read as markup."""
