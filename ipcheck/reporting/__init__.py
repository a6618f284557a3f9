"""The results of a run as tables, text, HTML and XML."""
