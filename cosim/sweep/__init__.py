"""Many runs of one scenario: over a grid of values, over random specimens, or both."""
