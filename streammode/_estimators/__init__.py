"""River's face on the engine."""
