"""Plans whose switches move a blocked packet to another layer."""
