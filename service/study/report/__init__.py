"""The look of the study reports."""
