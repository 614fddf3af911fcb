read_space = None
