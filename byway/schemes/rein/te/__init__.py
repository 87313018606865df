"""Base routing: the linear programs of robust traffic engineering."""
