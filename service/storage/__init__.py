"""What is kept: rows in a database, and raw EEG in append-only files. The format is in docs/storage.md."""
