"""From a world to a run folder: jobs simulate parts, and assembly joins them. See `run.run`."""
