"""Work on background threads, and its one bridge to Qt."""
