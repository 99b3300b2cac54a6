"""CUTEst: `entry` reads its SIF files, and `loader` compiles and opens a problem."""
