"""Whole catalogues: sweep files, tasks, workers, building and verifying."""
