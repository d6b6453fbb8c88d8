#!/usr/bin/env bash
# Lints the workflow with Snakemake alone, then runs it with the lowest versions that we allow.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export GSBM_CACHE="$work/cache" PATH="$work/env/bin:$PATH"

install() { "$root/.venv/bin/uv" pip install --quiet --python env "$@"; }
"$root/.venv/bin/python" -m venv --without-pip env
cp -r "$root"/{gsbm,workflow,config,resources,Snakefile,pyproject.toml,README.md} .

install --constraint "$root/requirements.txt" snakemake
snakemake --lint

install --resolution lowest-direct --reinstall --requirements pyproject.toml --extra workflow
install --no-deps .
rm -r gsbm
cat >config/config.yaml <<'CONFIG'
studies:
  karate:
    network: { networkx: karate_club_graph }
    model: negbin
    sampling: { draws: 100, warmup: 100 }
CONFIG
snakemake --cores 1 --quiet all
test -s results/karate/report.html
grep -q -- --slurm-status-command <(snakemake --help)
echo "The lowest versions work."
