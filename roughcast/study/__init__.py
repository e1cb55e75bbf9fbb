"""The YAML schema, running and sweeping it, and the results folder."""
