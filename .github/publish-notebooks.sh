#!/usr/bin/env bash
# Usage: publish-notebooks.sh FOLDER REMOTE
# Colab opens notebooks only from a repository, so the folder becomes the branch "notebooks".
set -euo pipefail
cd "$1"
git init --quiet --initial-branch notebooks

# A saved notebook installs the wheel of its own day, so the older wheels stay.
published=$(git ls-remote --heads "$2" notebooks)
if [ -n "$published" ]; then
  git fetch --quiet "$2" notebooks
  for file in $(git ls-tree --name-only FETCH_HEAD); do
    if [[ $file == *.whl && ! -e $file ]]; then
      git checkout --quiet FETCH_HEAD -- "$file"
    fi
  done
fi

git add .
git -c user.name="github-actions[bot]" \
  -c user.email="github-actions[bot]@users.noreply.github.com" \
  commit --quiet --message "Publish the notebooks of ${GITHUB_SHA:-the site}"
git push --quiet --force "$2" notebooks
