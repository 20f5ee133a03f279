"""What the page shows. A view maps the state to text, and to numbers that are only drawn."""
