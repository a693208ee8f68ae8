#!/usr/bin/env bash
# More workers for a coordinator that runs elsewhere. They may be pre-empted at any time, at the cost of a second's work.
#
#   sbatch --array 1-32 --cpus-per-task 8 workers.sbatch nats://head:4222 --token-file posterior.db.token
#
# The arguments are those of `worker join`, which the coordinator prints as it starts.
#
#SBATCH --job-name=graphpcn-worker
#SBATCH --ntasks=1
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

: "${1:?usage: sbatch workers.sbatch URL --token-file FILE [FLAG...]}"

# A job that starts after the run has ended gives its node back at --max-idle.
exec worker join --threads "${SLURM_CPUS_PER_TASK:-1}" --max-idle 10m "$@"
