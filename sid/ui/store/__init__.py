"""What the server keeps on disk: pictures, and what it shows of them."""
