"""Meter files in, clean minute profiles out."""
