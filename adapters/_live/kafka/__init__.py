"""Live Kafka consumers."""
