"""The frame of the window: its pages, docks, menus and bars. Features plug into it."""
