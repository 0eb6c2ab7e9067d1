"""The server, its storage and the command line. Internal: programs use the routes and commands."""
