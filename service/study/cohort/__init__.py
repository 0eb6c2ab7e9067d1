"""`study run`: each analysis of a cohort gives one section of the report."""
