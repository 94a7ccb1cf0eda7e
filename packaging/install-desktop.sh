#!/usr/bin/env bash
# Put the app in this user's menu and let it open .pgd files. --remove undoes it.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/pgdfoam.desktop
icon=$data/icons/hicolor/scalable/apps/pgdfoam.svg
mime=$data/mime/packages/pgdfoam.xml

# The desktop entry specification escapes a quoted argument, and then the whole value once more.
exec_argument() {
    # shellcheck disable=SC2016
    printf '"%s"' "$(printf '%s' "$1" | sed -e 's/[\\"`$]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')"
}

case ${1:-} in
"")
    if ! command=$(PATH=$PATH:${here%/*}/.venv/bin command -v pgdfoam); then
        echo "install-desktop: there is no pgdfoam command. Run packaging/setup.sh, or activate its venv." >&2
        exit 1
    fi
    install -D -m 644 "$here/../gui/pgdfoam_gui/icon.svg" "$icon"
    install -D -m 644 "$here/pgdfoam-mime.xml" "$mime"
    mkdir -p "${entry%/*}"
    # A menu does not know the venv, so the entry gets the command's whole path.
    {
        grep -v '^Exec=' "$here/pgdfoam.desktop"
        printf 'Exec=%s gui %%f\n' "$(exec_argument "$(realpath --no-symlinks "$command")")"
    } >"$entry"
    echo "Installed $entry"
    ;;
--remove)
    rm -f "$entry" "$icon" "$mime"
    echo "Removed $entry"
    ;;
*)
    echo "usage: packaging/install-desktop.sh [--remove]" >&2
    exit 2
    ;;
esac

# A system without these two tools has no desktop to tell.
if command -v update-mime-database >/dev/null && [[ -d ${mime%/*} ]]; then
    update-mime-database "$data/mime"
fi
if command -v update-desktop-database >/dev/null && [[ -d ${entry%/*} ]]; then
    update-desktop-database "${entry%/*}"
fi
