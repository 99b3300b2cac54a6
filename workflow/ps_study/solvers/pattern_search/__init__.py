"""Our own strategies: `entry` expands grids of them, `names` names them, and `runner` solves."""
