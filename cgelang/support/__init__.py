"""Small services that every stage may use: limits, files and timing."""
