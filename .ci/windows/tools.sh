# What both scripts beside this one need. They run in the project's root, and keep their tools in $TOOLS.
# shellcheck shell=bash disable=SC2034
TOOLS=$PWD/build/windows

lacking() {
    echo "$1" >&2
    exit 1
}

# Installs Debian's packages, unless the program that they give is already there.
need_from_debian() {
    local program=$1 packages=("${@:2}")
    command -v "$program" >/dev/null && return
    command -v apt-get >/dev/null || lacking "$program is missing. Install it; on Debian it is in: ${packages[*]}."
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    [[ $EUID == 0 ]] || apt=(sudo "${apt[@]}")
    "${apt[@]}" update
    "${apt[@]}" install --no-install-recommends "${packages[@]}" >/dev/null
}

# Makes a new folder of conda-forge's packages. The arguments after the folder go to micromamba.
get_from_conda_forge() {
    local folder=$1
    command -v micromamba >/dev/null || lacking "micromamba is missing. Install it, so that $folder can be made."
    rm -rf "$folder"
    micromamba create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge "${@:2}"
}
