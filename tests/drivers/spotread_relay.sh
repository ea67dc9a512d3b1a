#!/bin/sh
# Stands in for spotread: passes its dialogue to and from a ScriptedSpotread on the port.
exec 3<>/dev/ttyS0 4<&0
printf '^ %s\n' "$*" >&3
{ sed -u '/^$/Q' <&4 >&3; kill $$; } &
while read -r line <&3 && [ "$line" != started ]; do :; done
exec cat <&3
