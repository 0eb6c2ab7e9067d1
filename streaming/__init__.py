"""Sources of EEG, and the per-bed pipeline that they feed. Internal."""
