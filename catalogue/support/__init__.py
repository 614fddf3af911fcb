"""What knows nothing of designs: arrays, text, files, progress and optional dependencies."""
