"""Results as files, figures, pages and terminal output."""
