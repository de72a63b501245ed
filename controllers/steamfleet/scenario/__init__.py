"""Scenarios: what a TOML file may say, and reading one."""
