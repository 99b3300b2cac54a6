# Snakemake applies this to every run, through the link `profiles` beside the Snakefile.

# The default scheduler takes longer to choose a job than most jobs take to run.
scheduler: greedy

# After a kill, carry on without being asked. The workflow has a lock of its own for each study.
rerun-incomplete: true
nolock: true

# Not `input`: only runs that are missing get jobs, so aggregation has other inputs each time.
rerun-triggers: [mtime, params, code]

keep-going: true
show-failed-logs: true
