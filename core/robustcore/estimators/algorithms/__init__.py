"""What the estimators share: IRLS, subset searches, starts and steps."""
