#!/bin/sh
# While provision.sh installs packages, this stands in for the programs with which a package starts
# and enables its service. The lab runs private daemons, so the system's are left stopped and disabled.
# Unlike a policy-rc.d, it changes no file of the system's and holds back no other package.
program=${0##*/}
PATH=${PATH#*"${0%/*}":}

case ${DPKG_MAINTSCRIPT_PACKAGE:-} in
    openvswitch-switch | frr | bird2 | nftables | iperf3 | uuid-runtime) ;;
    *) exec "$program" "$@" ;;
esac

case "$program $*" in
    "invoke-rc.d "* | "deb-systemd-invoke "*) exit 0 ;;
    "deb-systemd-helper "*was-enabled*) exit 1 ;;
    "update-rc.d "*" defaults") exec update-rc.d "$1" defaults-disabled ;;
    *) exec "$program" "$@" ;;
esac
