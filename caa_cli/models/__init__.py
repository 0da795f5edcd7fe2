"""The model types, each in its own folder, above the three packages that they share."""
