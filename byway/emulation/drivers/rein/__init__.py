"""Several domains in one lab, each with its own controller and its own BGP speakers."""
