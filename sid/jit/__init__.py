"""What every compiled loop is built from: threads, vectors and random numbers."""
