"""What is drawn over the data in the main plot. Each Layer defined here is found and used."""
