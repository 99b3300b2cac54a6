"""The study behind the workflow: configs, problems, solvers, runs, analysis and reports."""
