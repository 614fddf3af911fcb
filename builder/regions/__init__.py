"""What a region is: its groups, branches and measure, and fair samples of it. It needs no numba."""
