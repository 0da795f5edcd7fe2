"""All that writes to disk: result folders, their manifests, and new stock files."""
