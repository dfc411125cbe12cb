"""The live dashboard: Mesa's SolaraViz on the feeder model. Nothing here is public."""
