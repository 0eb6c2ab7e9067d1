"""The EEG background as clinicians read it: aEEG, intervals, cycling, and the classes built on them."""
