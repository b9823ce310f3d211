"""What happens on series with breaks, wild values and odd scales."""
