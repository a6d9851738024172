"""Finding, reading and replacing files, whatever they hold."""
