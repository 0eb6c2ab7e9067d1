"""Raw light as users bring it: their options and extinction tables, and the analysis of a SNIRF file."""
