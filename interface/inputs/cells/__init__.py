"""What factor files and run tables share: rows of cells, and numbers as people type them."""
