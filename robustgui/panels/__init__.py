"""The views under the main plot. Each Panel defined here is found and shown."""
