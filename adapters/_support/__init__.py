"""What every stage of the adapters shares."""
