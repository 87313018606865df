"""Plans of weighted paths with detours."""
