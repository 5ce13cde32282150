"""From one descent to the best of many, under the model's weights."""
