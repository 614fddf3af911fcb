"""Answering a request: from a catalogue, then the cache, then a live search."""
