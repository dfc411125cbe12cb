"""Field trials, simulated and set beside what they observed. See docs/validation.md."""
