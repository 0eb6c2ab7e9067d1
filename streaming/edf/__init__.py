"""EDF, EDF+ and BDF files, read and written record by record so that their length does not matter."""
