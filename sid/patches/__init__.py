"""Sources, their patches, and the field that says which patch goes where."""
