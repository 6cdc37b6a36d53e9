"""The parts of the side docks. Each Section defined here is found and shown."""
