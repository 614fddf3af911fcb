"""What Latin and surrogate designs share: columns of fixed content, and the runs' order in them."""
