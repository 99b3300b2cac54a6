"""What every method shares. `method` says how little the driver and a method know of each other."""
