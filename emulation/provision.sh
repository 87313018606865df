#!/bin/bash
set -euo pipefail

usage() {
    cat <<'END'
Usage: sudo emulation/provision.sh [--with frr|delay|linux|dev]... [--test [PYTEST_ARGUMENTS]]

Installs what byway's lab needs and this machine lacks: system packages with apt, and Python
packages in a virtual environment, whose folder it prints. It starts and enables no network service.

  --with frr     also FRR, for --scheme ospf
  --with delay   also VDE, for --delays, unless the kernel has netem
  --with linux   also nftables, BIRD and traceroute, for --datapath linux
  --with dev     also all that the tests and the linters need
  --test         install as --with dev does, then run the tests

BYWAY_PYTHON names the Python to make a new environment with.
END
}

# PROGRAM:PACKAGE. A package is installed only if its program is not there, however that was installed.
LAB=(
    ovs-vswitchd:openvswitch-switch mnexec:mininet ip:iproute2 tc:iproute2 ethtool:ethtool
    sysctl:procps unshare:util-linux ping:iputils-ping iperf3:iperf3 socat:socat
)
FRR=(ospfd:frr)
VDE=(vde_switch:vde-switch wirefilter:vde-wirefilter)
LINUX=(nft:nftables bird:bird2 traceroute:traceroute)
DEV=(tshark:tshark chromium:chromium git:git faketime:faketime)

say() { echo "byway set-up: $*" >&2; }
die() { say "$@"; exit 2; }
have() { PATH=$PATH:/usr/lib/frr:/usr/libexec/frr command -v "$1" >/dev/null; }
is_ubuntu_22_04() { grep -qsx UBUNTU_CODENAME=jammy /etc/os-release; }
has_netem() { unshare --net tc qdisc add dev lo root netem delay 1ms 2>/dev/null; }

missing_packages() {
    local pair
    for pair; do
        have "${pair%:*}" || echo "${pair#*:}"
    done | sort -u
}

# Shared and Windows folders cannot hold a virtual environment's links, or are seen by another system.
venv_folder() {
    case $(findmnt --noheadings --first-only --output FSTYPE --target "$root" 2>/dev/null) in
        vboxsf | 9p | virtiofs | nfs* | cifs | smb3 | vfat | exfat | ntfs* | fuseblk | fuse.*)
            echo "/opt/byway/venv-$(sha256sum <<<"$root" | cut -c 1-8)" ;;
        *) echo "$root/.venv-lab" ;;
    esac
}

# The first Python that is new enough, or nothing.
find_python() {
    local name
    for name in ${BYWAY_PYTHON:+"$BYWAY_PYTHON"} python3 python3.13 python3.12 python3.11; do
        "$name" -c 'import sys; sys.exit(1) if sys.version_info < (3, 11) else print(sys.executable)' \
            2>/dev/null && return
    done
    return 0
}

too_old() {
    die "byway needs Python 3.11 or newer, and this machine has $(python3 -V 2>&1)." \
        "Install one, or use \`vagrant up\`."
}

# The packages that making a virtual environment still takes.
missing_python_packages() {
    local python
    python=$(find_python)
    if [[ -z $python ]]; then
        if is_ubuntu_22_04; then
            echo python3.11-venv # Its own Python is 3.10.
        elif have python3; then
            too_old
        else
            echo python3-venv
        fi
    elif ! "$python" -c 'import ensurepip' 2>/dev/null; then
        "$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])'
    fi
}

install_packages() {
    say "missing system packages: $*"
    have apt-get || die "only apt-get is supported. Install your system's counterparts, then run this again."
    ((EUID == 0)) || die "installing them needs root. Run this with sudo."
    apt-get update -qq >&2 || say "apt-get update failed; going on with the package lists that are here."
    local package wanted=()
    for package; do
        # Ubuntu has Chromium only as a snap.
        if [[ $package == chromium && -z $(apt-cache madison chromium) ]]; then
            say "apt has no chromium. The browser tests need it: sudo snap install chromium"
        else
            wanted+=("$package")
        fi
    done
    ((${#wanted[@]})) || return 0

    # A package's scripts start and enable its service through these four programs.
    local program
    stand_ins=$(mktemp -d -p /var/lib byway-setup.XXXXXX) # Not in /tmp, where programs may be forbidden.
    for program in invoke-rc.d update-rc.d deb-systemd-invoke deb-systemd-helper; do
        install "$root/emulation/keep-services-off.sh" "$stand_ins/$program"
    done
    DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
        apt-get install -qq --no-install-recommends --no-remove --no-upgrade -o DPkg::Lock::Timeout=300 \
        -o DPkg::Use-Pty=0 -o "DPkg::Path=$stand_ins:/usr/sbin:/usr/bin:/sbin:/bin" "${wanted[@]}" </dev/null >&2 ||
        die "apt-get could not install ${wanted[*]}. Mend what it reports above, then run this again."
}

# An environment holds absolute paths, so it is of no use once the clone has moved or its Python has changed.
venv_works() {
    [[ -f $venv/made-for && $(<"$venv/made-for") == "$root $("$venv/bin/python" -V 2>&1 | cut -d . -f 1,2)" ]]
}

make_venv() {
    local python
    python=$(find_python)
    [[ -n $python ]] || too_old
    say "making a virtual environment in $venv with $python"
    "$python" -m venv --clear "$venv" >&2 || die "cannot make a virtual environment in $venv."
    echo "$root $("$python" -V | cut -d . -f 1,2)" >"$venv/made-for"
}

install_python_packages() {
    local extras=$1
    if [[ -x $venv/bin/byway ]] && cmp -s "$root/pyproject.toml" "$venv/installed$extras"; then return; fi
    say "installing byway$extras and the Python packages that it needs; this takes a minute or two"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root$extras" </dev/null >&2 ||
        die "pip could not install byway. Mend what it reports above, then run this again."
    cp "$root/pyproject.toml" "$venv/installed"
    cp "$root/pyproject.toml" "$venv/installed$extras"
}

# What root makes in the clone goes to the clone's owner. Making every __pycache__ now means that
# whatever the lab caches later lies in a folder of that owner's, who can therefore delete it.
hand_back() {
    ((EUID == 0)) && [[ ! -O $root ]] || return 0
    if [[ -x $venv/bin/byway ]]; then "$venv/bin/python" -m compileall -qq "$root/byway" || true; fi
    find "$root" -name .git -prune -o \
        \( -name __pycache__ -o -name .pytest_cache -o -name .hypothesis -o -name .venv-lab \) -prune -print0 |
        xargs -0 -r chown -hR --from=root --reference="$root" 2>/dev/null || true
}

finish() {
    if [[ -n ${stand_ins:-} ]]; then rm -r "$stand_ins"; fi
    hand_back
}

provision() {
    local needs=("${LAB[@]}") extras='' feature packages
    for feature; do
        case $feature in
            frr) needs+=("${FRR[@]}") ;;
            delay) has_netem || needs+=("${VDE[@]}") ;;
            linux) needs+=("${LINUX[@]}") ;;
            dev) needs+=("${FRR[@]}" "${VDE[@]}" "${LINUX[@]}" "${DEV[@]}") extras='[dev]' ;;
            *) die "--with takes frr, delay, linux or dev, not \"$feature\"." ;;
        esac
    done
    packages=$(missing_packages "${needs[@]}"; venv_works || missing_python_packages)
    # shellcheck disable=SC2086 # One package a word.
    [[ -z $packages ]] || install_packages $packages
    venv_works || make_venv
    install_python_packages "$extras"
}

# The lab's tests need the machine to themselves. The others share its cores.
run_tests() {
    local status=0
    cd "$root"
    PATH=$venv/bin:$PATH
    if (($#)); then
        python -m pytest "$@" || status=$?
    else
        python -m pytest -m "not lab" --numprocesses auto --maxprocesses 8 --durations 5 || status=$?
        ((status > 1)) || python -m pytest -m lab --durations 5 || status=$?
    fi
    return "$status"
}

main() {
    local features=() test=''
    while (($#)) && [[ -z $test ]]; do
        case $1 in
            --with) features+=("${2:-}"); shift ;;
            --test) features+=(dev) test=yes ;;
            -h | --help) usage; return ;;
            *) die "unknown argument \"$1\". See --help." ;;
        esac
        shift || true
    done
    [[ $OSTYPE == linux* ]] || die "the lab needs Linux. Run \`vagrant up\` in this clone for a Linux machine."

    PATH=$PATH:/usr/local/sbin:/usr/sbin:/sbin
    root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
    venv=$(venv_folder)
    trap finish EXIT
    exec 9<"$root/pyproject.toml"
    flock --nonblock 9 || { say "waiting for another set-up of this clone"; flock 9; }
    provision "${features[@]}" 9<&-
    exec 9<&-

    if [[ -z $test ]]; then
        echo "$venv"
    else
        run_tests "$@"
    fi
}

if [[ ${BASH_SOURCE[0]} == "$0" ]]; then main "$@"; fi
