"""Results as tables, figures, pages and terminal output."""
