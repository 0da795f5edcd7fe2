"""A sixth model type, to show that one needs only its own folder and a line in the registry."""
