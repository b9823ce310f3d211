"""Compiled loops: arrays in, arrays out, no random numbers and no pandas."""
