"""The result classes, each beside its text, findings, charts and sections."""
