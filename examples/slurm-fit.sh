#!/bin/sh
#SBATCH --job-name=trellis-fit
#SBATCH --ntasks=100
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --requeue

# Usage: sbatch slurm-fit.sh FOLDER MODEL.trl DATA... -o FIT.json [flags of `trellis update`]
# The folder and the data must be on storage that every node sees. A requeued job goes on from its last round.
set -eu
folder=$1
shift

[ -e "$folder/round" ] || trellis update "$@" --folder "$folder"
while [ -e "$folder/round" ]; do
  srun sh -c 'exec trellis accumulate "$0" --threads 1 --task "$((SLURM_PROCID + 1))/$SLURM_NTASKS"' "$folder"
  trellis update "$@" --folder "$folder"
done
