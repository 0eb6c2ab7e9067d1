"""The result of `analyze`, and the one-page summary."""
