"""What more than one engine measures in a picture."""
