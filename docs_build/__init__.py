"""What the docs site needs beyond mkdocs.yml."""
