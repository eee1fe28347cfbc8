"""S3 servers on loopback: the real Garage, a small stand-in, and a relay that adds faults."""
