"""What fills the middle of the window. Each Page defined here is found and added."""
