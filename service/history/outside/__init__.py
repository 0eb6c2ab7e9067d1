"""Trends from other programs, such as BSN, read from CSV files as people really save them."""
