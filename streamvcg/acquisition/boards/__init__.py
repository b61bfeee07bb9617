"""ECG boards on a serial port, one protocol a file."""
