"""What the package's Python functions take and give."""
