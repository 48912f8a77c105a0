"""Put the electrodes of all of a subject's recordings into one frame of reference."""
