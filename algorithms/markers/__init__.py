"""One file per marker: how a block becomes sums, and how sums become windowed values and a summary."""
