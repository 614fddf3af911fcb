"""The shipped catalogue, its manifest and the sweep that makes it."""
