"""Fast reroute: robust detours round the links that a failure takes down."""
