"""Brain networks: one graph library, and the three analyses that rest on it."""
