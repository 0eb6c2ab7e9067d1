"""Scores the seizure detector against experts' marks."""
