"""An agent-based simulator of household demand response."""
