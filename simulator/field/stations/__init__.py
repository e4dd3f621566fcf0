"""Virtual total stations, one to a protocol. None shares a line of code with its driver."""
