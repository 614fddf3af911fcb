"""What every kernel needs: compiling, a random generator and a status line."""
