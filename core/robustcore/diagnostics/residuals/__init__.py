"""What the residuals show about the model."""
