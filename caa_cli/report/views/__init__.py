"""Results as rounded tables for reading, shared by the terminal, Markdown and HTML."""
