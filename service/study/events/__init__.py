"""`study events`: responses that repeat around a named event."""
