"""What all packages share. Each module is imported by its name, and loads only its own libraries."""
