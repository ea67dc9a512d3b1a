#!/bin/sh
# Runs a command that sees no device but its own pseudo-terminals, and no network. Other makers'
# programs probe every port that they can find. Start it with: unshare --mount --net
set -eu
scratch=$1
shift

for space in mnt net; do
    if [ "$(readlink "/proc/self/ns/$space")" = "$(readlink "/proc/$PPID/ns/$space")" ]; then
        echo "$0 needs a $space namespace of its own" >&2
        exit 1
    fi
done

mount -t tmpfs private-dev "$scratch"
cd "$scratch"
# Without a USB bus to list, ArgyllCMS opens every character device instead.
mkdir -p pts bus/usb/001
mount -t devpts -o newinstance,ptmxmode=666 private-pts pts
ln -s pts/ptmx ptmx
for device in null zero urandom; do
    : >"$device"
    mount --bind "/dev/$device" "$device"
done
cd "$OLDPWD"
mount --rbind "$scratch" /dev
exec "$@"
