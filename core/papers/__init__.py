"""The five papers' analyses by connection, and the others that need no timeline. Each has its sections beside it."""
