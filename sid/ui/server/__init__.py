"""The web server, and the routes that the page's script uses."""
