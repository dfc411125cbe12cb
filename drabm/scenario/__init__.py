"""Scenario files: what they may hold (`schema`), reading them (`loading`) and their errors."""
