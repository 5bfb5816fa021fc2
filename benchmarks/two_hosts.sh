#!/usr/bin/env bash
# Runs one scenario on two hosts, which are network namespaces of this machine, and compares its
# tables with those of one process. Needs root, iproute2, and `rms` and MPICH's `mpiexec` on the PATH.
set -euo pipefail
work=$(mktemp -d)
trap 'ip netns delete rms-1; ip netns delete rms-2; rm -r "$work"' EXIT
ip netns add rms-1
ip netns add rms-2
ip -n rms-1 link add wire type veth peer name wire netns rms-2
for host in 1 2; do
  ip -n rms-$host address add 10.77.0.$host/24 dev wire
  ip -n rms-$host link set wire up
  ip -n rms-$host link set lo up
done

# Stands in for ssh. With a host name of its own, MPI cannot take the shortcut of shared memory.
cat > "$work/enter" <<'SCRIPT'
#!/bin/sh
host=rms-${1##*.}
shift
exec ip netns exec "$host" unshare --uts sh -c "hostname $host; $*"
SCRIPT
chmod +x "$work/enter"

run=(rms run "$(dirname "$0")/../examples/sybil.toml" --no-report --set record.opinions=true)
"${run[@]}" -o "$work/one" > /dev/null
MPIR_CVAR_NOLOCAL=1 FI_PROVIDER=tcp UCX_TLS=tcp,self ip netns exec rms-1 timeout 120 \
  mpiexec -launcher rsh -launcher-exec "$work/enter" -localhost 10.77.0.1 -iface wire \
  -hosts 10.77.0.1,10.77.0.2 -n 2 "${run[@]}" -o "$work/two" > /dev/null
for table in "$work"/one/*.csv; do cmp "$table" "$work/two/${table##*/}"; done
echo "Same tables. Bytes over the wire: $(ip netns exec rms-2 cat /sys/class/net/wire/statistics/rx_bytes)"
