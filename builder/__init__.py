"""Finding records: level sets, searches, refinement and the parallel sweep.

Nothing is imported here, because the search modules load numba and a catalogue hit must not.
"""
