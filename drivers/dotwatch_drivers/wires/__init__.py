"""What carries a line's bytes: a serial port, a TCP connection, or another of pyserial's URLs."""
