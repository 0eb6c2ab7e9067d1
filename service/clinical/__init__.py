"""The clinical record, and what follows from it. Nothing here says whether to cool."""
