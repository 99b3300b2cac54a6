"""Other libraries' solvers: `entry` lists them, and each library has a runner."""
