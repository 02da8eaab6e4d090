# snakemake --profile workflow/profiles/slurm. Copy it, and add your account and partition.
executor: slurm
jobs: 100
latency-wait: 60 # seconds that a network file system may take to show a file
retries: 1 # a cancelled or pre-empted job goes on from the evaluations that it kept

# Memory in MB and run time in minutes.
default-resources:
  mem_mb: 2000
  runtime: 60
  # slurm_account: my-project
  # slurm_partition: short
set-resources:
  mesh: {mem_mb: 4000, runtime: 30}
  deterministic: {mem_mb: 4000, runtime: 720}
  sensitivities: {mem_mb: 4000, runtime: 240}
  experiment: {mem_mb: 4000, runtime: 720}
  design: {mem_mb: 4000, runtime: 1440}
  prepare: {mem_mb: 4000, runtime: 120}
  shard: {mem_mb: 2000, runtime: 60}
  verify: {mem_mb: 4000, runtime: 720}
  evidence: {mem_mb: 8000, runtime: 120}

# Two shards share one Slurm job, and run side by side in it.
groups:
  shard: shards
group-components:
  shards: 2
