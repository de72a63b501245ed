"""The controllers. They know identified models and measurements, and nothing of FMUs or files."""
