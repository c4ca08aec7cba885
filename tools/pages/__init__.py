"""What the book adds to the notebooks when it is built."""
