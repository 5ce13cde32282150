"""The bundled models, scenarios, recipes and generated history."""
