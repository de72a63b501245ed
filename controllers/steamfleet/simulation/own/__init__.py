"""A user's own strategy, and a plant to step by hand."""
