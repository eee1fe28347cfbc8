"""Kafka: live consumers, and what a topic holds now."""
