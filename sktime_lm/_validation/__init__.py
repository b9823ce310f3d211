"""What is refused and what is warned of, for inputs and for results."""
