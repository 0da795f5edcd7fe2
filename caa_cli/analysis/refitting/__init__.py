"""Many fits at once: run here or on a cluster, restarted, and set side by side."""
