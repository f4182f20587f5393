# shellcheck shell=bash
# What the scripts share. Source it; it sets $root to the top of the checkout.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

say() {
    printf '==> %s\n' "$*" >&2
}

# packages_in SECTION...: print what those sections of scripts/packages list.
packages_in() {
    awk -v wanted=" $* " '
        /^\[/ { chosen = index(wanted, " " substr($1, 2, length($1) - 2) " "); next }
        chosen && /^[a-z0-9]/ { print $1 }' "$root/scripts/packages" | sort -u
}

# apt_install PACKAGE...: as root. Debian starts no service while policy-rc.d answers 101.
apt_install() (
    policy=/usr/sbin/policy-rc.d
    if [[ ! -e $policy ]]; then
        trap 'rm -f "$policy"' EXIT
        printf '#!/bin/sh\nexit 101\n' >"$policy"
        chmod +x "$policy"
    fi
    export DEBIAN_FRONTEND=noninteractive
    apt-get update -qq &&
        apt-get install -qq --no-install-recommends -o Dpkg::Use-Pty=0 "$@" >/dev/null
)

# install_packages SECTION...: install what this machine lacks of those sections.
install_packages() {
    local package lacking=() as_root=()

    if ! command -v dpkg-query >/dev/null; then
        say "This is not Debian, so nothing is installed; scripts/packages lists what is needed."
        return
    fi
    for package in $(packages_in "$@"); do
        if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
            lacking+=("$package")
        fi
    done
    if ((${#lacking[@]} > 0)); then
        ((EUID == 0)) || as_root=(sudo)
        say "Installing with ${as_root[*]:+sudo }apt-get: ${lacking[*]}"
        "${as_root[@]}" bash -c "$(declare -f apt_install); apt_install \"\$@\"" bash "${lacking[@]}"
    fi
}

# quietly COMMAND...: run it, and show its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        printf '%s\n' "$output" >&2
        return 1
    }
}

# build DIR TARGET [CMAKE_OPTION]...: configure DIR and build TARGET, which may be `all`.
# A second build of one tree waits for the first.
build() (
    local dir=$1 target=$2 generator=(-G Ninja)
    shift 2

    mkdir -p "$dir"
    exec 9<"$dir"
    flock 9
    [[ ! -e $dir/CMakeCache.txt ]] || generator=() # A tree keeps the one that it was made with.
    say "Building ${dir#"$root"/}"
    quietly cmake -S "$root" -B "$dir" "${generator[@]}" "$@" &&
        quietly cmake --build "$dir" --target "$target" --parallel "$(nproc)"
)

# build_for_tests DIR TARGET [CMAKE_OPTION]...: the same, with unit tests and no warning allowed.
build_for_tests() {
    build "$@" -DYEV_WERROR=ON -DYEV_TESTS=ON
}

# build_address TARGET: build it in build/address, where the unit tests and the fuzzers share one
# compilation with clang.
build_address() {
    local dir=$root/build/address

    grep -qs '^CMAKE_C_COMPILER:.*clang' "$dir/CMakeCache.txt" || rm -rf "$dir"
    CC=clang build_for_tests "$dir" "$1" -DYEV_SANITIZE=address,undefined -DYEV_FUZZ=ON
}

# steadily COMMAND...: run it at fixed addresses, where that is allowed. Debian 12's sanitizers
# crash at start if the kernel randomises them over a wide range.
steadily() {
    if setarch --addr-no-randomize true 2>/dev/null; then
        setarch --addr-no-randomize "$@"
    else
        "$@"
    fi
}

# usage: print the comment at the head of the script.
usage() {
    sed -n '2,/^set /s/^# \?//p' "$0"
}
