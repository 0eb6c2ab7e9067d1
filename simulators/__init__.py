"""Synthetic infants, and the LSL sender that plays them and real recordings. Internal."""
