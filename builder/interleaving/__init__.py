"""The interleaved construction that the lattice, paper and pattern searches all work on."""
