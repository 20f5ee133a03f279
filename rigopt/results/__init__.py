"""What users get back, as values, text and JSON."""
