"""What a picture holds: regions, texture, repeats and colours."""
