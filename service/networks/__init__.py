"""The network analyses of a period, worked out on request from raw EEG."""
