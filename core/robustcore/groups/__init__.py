"""One model fitted to each of several groups, which may share parameters."""
