"""What the sources that give Arrow batches share."""
