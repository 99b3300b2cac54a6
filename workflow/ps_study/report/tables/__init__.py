"""summary.parquet, the tables and the answer."""
