"""Raw light intensities, from LSL or a SNIRF file, and the readings that they become."""
