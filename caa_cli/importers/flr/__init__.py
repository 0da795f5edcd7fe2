"""FLR's objects, from files that R saved."""
