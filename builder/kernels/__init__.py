"""What kernels need: compiling, the cache of compiled code, randomness and a dot product."""
