"""What every route shares: the key in a request, replies, errors, and the layers around the application."""
