"""The calendar: labels, steps, and the grids that they lie on."""
