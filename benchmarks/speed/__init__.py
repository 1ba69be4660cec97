"""How fast Pipefail is. docs/speed.md has the command and the figures."""
