# Sourced by the other scripts. `with_environment EXTRAS ARGUMENT...` becomes the project's Python,
# run with these arguments, once its environment has the extras (names joined by commas).

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

with_environment() {
    local python candidates=("$root/.venv/bin/python" python3 python3.{14,13,12,11,10} python)
    if [ -n "${HGSPARK_ENV:-}" ]; then
        candidates=("$HGSPARK_ENV/bin/python")
    fi
    for python in "${candidates[@]}"; do
        if "$python" -S -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
            exec "$python" "$root/scripts/environment.py" "$@"
        fi
    done
    local remedy="sudo apt-get install python3 python3-venv"
    if [ -n "${HGSPARK_ENV:-}" ]; then
        remedy="there is none at ${candidates[0]}. Check HGSPARK_ENV."
    elif [[ $OSTYPE == darwin* ]]; then
        remedy="brew install python@3.12"
    elif [ -e /etc/redhat-release ]; then
        remedy="sudo dnf install python3.12"
    fi
    echo "hgspark: error: hgspark needs Python 3.10 or later: $remedy" >&2
    exit 1
}
