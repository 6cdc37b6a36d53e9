"""Code run as a window starts: each module's `set_up(window)`, in order of its `ORDER`."""
