"""What each report holds, and in which order. An analysis's module has its `report`."""
