"""One module a format. Each turns a file's text into a draft of a network."""
