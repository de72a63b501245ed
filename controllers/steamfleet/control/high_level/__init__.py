"""The paper's high level: the load allocation (11), which chooses the boilers that feed."""
