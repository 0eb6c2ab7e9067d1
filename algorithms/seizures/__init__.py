"""Rhythmic activity that may be a seizure: its evidence, its episodes and its burden."""
