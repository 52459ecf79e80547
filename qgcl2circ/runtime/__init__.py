"""Running circuits on simulators and devices, once or as a sweep."""
