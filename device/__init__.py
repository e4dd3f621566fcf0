"""The controller: it knows no port, wire protocol, file format or screen."""
