"""From the EEG and the clinical record to one state per bed. It shows evidence and never advises treatment."""
