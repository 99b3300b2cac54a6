"""What CUTEst and S2MPJ share: `entry` chooses problems, and `decoding` adapts one."""
