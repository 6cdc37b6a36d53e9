def fit_per_coordinate(*args):
    raise NotImplementedError
