"""Generate instances, check them in parallel, and shrink what fails."""
