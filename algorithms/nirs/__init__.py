"""Near-infrared spectroscopy: from light to concentrations, and cerebral saturation beside the EEG."""
