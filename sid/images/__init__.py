"""Reading, converting and writing pictures."""
