"""A model is a mean process times a variance process, on batches of arrays."""
