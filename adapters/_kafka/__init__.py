"""What a Kafka topic holds now."""
