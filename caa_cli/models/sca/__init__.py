"""The statistical catch-at-age model of Wilberg and Bence (2006)."""
