"""The model language: from text to checked expressions and their derivatives."""
