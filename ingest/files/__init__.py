"""Logger files as a source of samples."""
