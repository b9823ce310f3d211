"""Whether the intervals cover, and whether the papers' results reproduce."""
