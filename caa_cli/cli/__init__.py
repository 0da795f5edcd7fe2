"""The `caa` command: one thin module a command."""
