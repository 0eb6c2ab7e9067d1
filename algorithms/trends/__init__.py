"""Trends: windowed values over time, worked out from stored sums on request."""
