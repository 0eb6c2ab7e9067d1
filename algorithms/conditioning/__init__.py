"""From raw samples to filtered, re-referenced signal with a state for every second."""
