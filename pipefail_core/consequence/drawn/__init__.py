"""From the mains' lines and layers of points to a topology."""
