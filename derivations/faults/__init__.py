"""Section 6: detecting, locating and classifying faults."""
