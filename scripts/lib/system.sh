# Sourced: installs system packages where that needs no password, and else prints the command.

fail() {
    echo "$*" >&2
    exit 1
}

# The package that supplies a library file, or "python", "venv" or "font".
package_for() {
    case $1:$2 in
    apt-get:python) echo python3 python3-venv ;;
    apt-get:venv) echo python3-venv ;;
    apt-get:font) echo fonts-dejavu-core ;;
    apt-get:libglib* | apt-get:libgthread*) echo libglib2.0-0 ;;
    apt-get:libz.*) echo zlib1g ;;
    # Debian's rule: libxcb-cursor.so.0 is in libxcb-cursor0, and libX11.so.6 in libx11-6.
    apt-get:*) echo "${2,,}" | sed -E 's/([0-9])\.so\./\1-/; s/\.so\.//' ;;
    dnf:python | dnf:venv | zypper:python | zypper:venv) echo python3 ;;
    dnf:font) echo dejavu-sans-fonts ;;
    zypper:font) echo dejavu-fonts ;;
    dnf:* | zypper:*) echo "$2()(64bit)" ;;
    pacman:python | pacman:venv) echo python ;;
    pacman:font) echo ttf-dejavu ;;
    pacman:*) echo libglvnd libxkbcommon-x11 xcb-util-{cursor,keysyms,wm} fontconfig dbus glib2 ;;
    esac
}

install_packages() {
    local manager need packages command runner=()
    for manager in apt-get dnf zypper pacman ""; do
        command -v "$manager" >/dev/null && break
    done
    [[ -n $manager ]] || fail "Install these with your system's package manager, and run again: $*"
    packages=$(for need; do package_for "$manager" "$need"; done | tr ' ' '\n' | sort -u |
        sed "s/.*(.*/'&'/" | tr '\n' ' ')
    case $manager in
    apt-get) command="apt-get update -qq && apt-get install -y -qq --no-install-recommends" ;;
    pacman) command="pacman -S --needed --noconfirm" ;;
    *) command="$manager install -y" ;;
    esac
    command="$command ${packages% }"
    if [[ $(id -u) != 0 ]]; then
        sudo -n true 2>/dev/null ||
            fail "Some system packages are missing. Install them, and run again:"$'\n\n'"    sudo sh -c \"$command\""$'\n'
        runner=(sudo)
    fi
    echo "Installing system packages: $packages" >&2
    "${runner[@]}" env DEBIAN_FRONTEND=noninteractive sh -c "$command" >/dev/null
}
