"""What a run does not do although its author may think so, found from the run itself."""
