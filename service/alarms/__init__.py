"""Alarms: what raises them, and how they are held, acknowledged and silenced."""
