"""Running recordings: their threads, their state and their alarms."""
