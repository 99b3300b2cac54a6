"""S2MPJ: `entry` reads its catalogue, and `loader` imports a problem."""
