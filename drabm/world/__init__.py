"""From a scenario to everything that its strategies share: `build.build_world`."""
