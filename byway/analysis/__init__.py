"""What any plan does under failures: delivery, stretch and load."""
