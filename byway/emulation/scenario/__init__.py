"""What a lab run is to do."""
