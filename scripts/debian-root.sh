# shellcheck shell=bash
# A minimal Debian 12 to run checks in. Source it after common.sh.

# Debian 12's own lines among this host's apt sources. With none, mmdebstrap has its default.
host_sources() {
    # shellcheck disable=SC2016 # apt expands them.
    apt-get indextargets --no-release-info --format 'deb $(REPO_URI) $(RELEASE) $(COMPONENT)' |
        grep -E ' bookworm(-updates|-security)? main$' | LC_ALL=C sort -u -k 3
}

# make_root [MMDEBSTRAP_OPTION]...: make it at $system, and have it deleted when the script ends.
make_root() {
    local sources

    if ((EUID != 0)); then
        say "This needs root, to make a Debian system and run programs in it."
        exit 2
    fi
    install_packages root
    home=$(mktemp -d -p /var/tmp yev-root.XXXXXX)
    system=$home/system
    trap 'rm -rf --one-file-system "$home"' EXIT
    chmod go+x "$home" # apt downloads as a user of its own.

    mapfile -t sources < <(host_sources)
    apt-config dump | sed -nE '/^Acquire::(https?::|Check-|Retries)/p' >"$home/apt.conf"
    say "Making a minimal Debian 12 in $system"
    # Its files are thrown away, so dpkg need not sync them.
    quietly mmdebstrap --mode=root --variant=minbase --aptopt="$home/apt.conf" \
        --dpkgopt=force-unsafe-io "$@" bookworm "$system" "${sources[@]}"

    # A proxy may need the host's own certificate authorities, and its names.
    if [[ -d /usr/local/share/ca-certificates ]]; then
        cp -rL /usr/local/share/ca-certificates "$system/usr/local/share"
    fi
    cp -L /etc/hosts "$system/etc"
}

# in_root [NAME=VALUE]... COMMAND...: run it there, on the host's network and with its proxies.
# Its mounts and processes end with it. A chroot would forbid the namespaces that the tests make.
in_root() {
    local proxies

    mapfile -t proxies < <(env | grep -iE '^(https?|no|all)_proxy=')
    # shellcheck disable=SC2016 # The inner shell expands them.
    unshare --mount --pid --fork --kill-child bash -ec '
        mount --bind "$0" "$0"
        cd "$0"
        mount -t proc proc proc
        mount --rbind /dev dev
        mount --rbind /sys sys
        pivot_root . mnt
        umount --lazy /mnt
        "$@"
        exit # As the first process it collects orphans, so it stays until here.
    ' "$system" /usr/bin/env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin "${proxies[@]}" "$@"
}
