"""Everything that a command can do. `byway` re-exports the public part."""
