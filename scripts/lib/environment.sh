# Sourced by the scripts: makes .venv on first use, and finds what Qt needs from the system.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
venv=${ROBUSTGUI_VENV:-$root/.venv}
source "$root/scripts/lib/system.sh"

find_python() {
    local name
    for name in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python}; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    return 1
}

make_venv() {
    local python
    if ! python=$(find_python); then
        install_packages python
        python=$(find_python) || fail "robustgui needs Python 3.11 or later: https://www.python.org"
    fi
    "$python" -c 'import ensurepip' 2>/dev/null || install_packages venv
    echo "Making an environment in $venv" >&2
    "$python" -m venv "$venv"
}

# prepare [EXTRA]: install the checkout and that extra, again only when pyproject.toml changes.
prepare() {
    local extra=${1:-} stamp wanted
    "$venv/bin/python" -c 'import pip' 2>/dev/null || make_venv
    stamp="$venv/installed-${extra:-run}"
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [[ $(cat "$stamp" 2>/dev/null) != "$wanted" ]]; then
        echo "Installing robustgui's dependencies" >&2
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
            --editable "$root${extra:+[$extra]}" >&2
        echo "$wanted" >"$stamp"
    fi
}

prepare_qt() {
    [[ $(uname) == Linux && ! -e $venv/qt-found ]] || return 0
    local missing
    missing=$(missing_libraries)
    if [[ -n $missing ]]; then
        # shellcheck disable=SC2086
        install_packages $missing
        missing=$(missing_libraries)
        [[ -z $missing ]] || fail "Qt still lacks: $missing"
    fi
    touch "$venv/qt-found"
}

missing_libraries() {
    local qt=("$venv"/lib/python*/site-packages/PySide6/Qt)
    ldd "$qt"/lib/libQt6{Gui,Widgets,OpenGL,Svg}.so.6 "$qt"/plugins/platforms/libqxcb.so |
        awk '/not found/ { print $1 }' | sort -u | tr '\n' ' '
    [[ -n $(find /usr/share/fonts -name '*.[ot]t[fc]' -print -quit 2>/dev/null) ]] || echo font
}

# Run a command under a virtual X server on Linux, where the user's pointer cannot disturb it.
on_a_screen() {
    if [[ $(uname) != Linux ]]; then
        "$@"
        return
    fi
    command -v xvfb-run >/dev/null && command -v xauth >/dev/null || install_packages xvfb xauth
    QT_QPA_PLATFORM=xcb xvfb-run -a -s "-screen 0 2800x1600x24" "$@"
}
