"""What was recorded, read back: trends, events, readings and exports."""
