"""The route that stores only the minimal vectors."""
