"""The jobs after solving. Each has `write(folder, ...)` and imports only its own libraries."""
