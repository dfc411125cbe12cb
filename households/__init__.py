"""Price and weather in, kW out."""
