"""The paper's analysis and figures. docs/method.md has the equations."""
