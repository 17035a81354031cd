# A login host and three nodes, each a set of namespaces with its own name, network, processes and mounts.
#
# They live inside the namespaces of one more host, `head`, which has the bridge and SLURM's controllers. Nothing
# joins that bridge to the machine's own network, and ending head's first process ends every process and mount.

source "$parts/site.sh"

programs=(munged slurmctld slurmd slurmdbd sbatch mariadb-install-db bindfs ip pgrep unshare nsenter setpriv)
declare -gA number_of=([head]=1 [login]=2 [node1]=11 [node2]=12 [node3]=13)
network=10.77.0
# Like NFS, a mount remembers names, and their absence, for 30 s, and sizes and times for 3 s.
caching=negative_timeout=30,entry_timeout=30,attr_timeout=3

# create HOST [COMMAND THAT WRAPS IT...]
create() {
    rm -f "$folder/$1.ready"
    "${@:2}" unshare --net --uts --ipc --mount --pid --fork --kill-child --mount-proc \
        "$script" inside "$folder" be_host "$1" </dev/null >>"$folder/$1.log" 2>&1 &
    echo $! >"$folder/$1.pid"
    wait_for 120 has_settled "$1" && [[ -e $folder/$1.ready ]]
}
has_settled() { [[ -e $folder/$1.ready ]] || ! kill -0 "$(<"$folder/$1.pid")" 2>/dev/null; }

# The first process of a host, which stays to collect its orphans.
be_host() {
    cd /
    echo "$1" >/proc/sys/kernel/hostname
    ip link set lo up
    touch "$folder/$1.ready"
    while true; do sleep 3600; done
}

# The id is that of `unshare`, as its parent's namespace sees it: the machine's for head, and head's for the rest.
enter() {
    is_running "$1" || fail "$1 is not running"
    local spaces
    spaces=/proc/$(<"$folder/$1.pid")/ns
    # Ctrl-C is for the command, and not for the nsenter that waits for it.
    env --ignore-signal=INT nsenter --net="$spaces/net" --uts="$spaces/uts" --ipc="$spaces/ipc" \
        --mount="$spaces/mnt" --pid="$spaces/pid_for_children" \
        env --default-signal=INT --chdir="$PWD" HOSTNAME="$1" TMPDIR="$folder/tmp" "${@:2}"
}

on() {
    [[ -v number_of[$1] ]] || fail "there is no host $1. Choose from: ${!number_of[*]}"
    if [[ $1 == head ]]; then enter "$@"; else enter head "$script" inside "$folder" enter "$@"; fi
}

# The kernel ends all of a host's processes with its first, and `unshare` leaves when they are gone.
power_off() {
    is_running "$1" || return 0
    kill -KILL $(pgrep --parent "$(<"$folder/$1.pid")") 2>/dev/null || true
    wait_for 120 has_ended "$1" || fail "$1 did not end"
}

launch() {
    mkdir -p "$folder"/{tmp,database} || return
    # Under `run`, the cluster ends with this script even if that is killed.
    local tie=()
    [[ $command != run ]] || tie=(setpriv --pdeathsig KILL)
    create head setsid "${tie[@]}" && (on head "$script" inside "$folder" build)
}

stop() { power_off head; }

# From here on, everything runs on head.

build() {
    cd /
    for host in "${!number_of[@]}"; do echo "$network.${number_of[$host]} $host"; done >"$folder/hosts"
    echo "127.0.0.1 localhost" >>"$folder/hosts"
    printf '%s: files\n' passwd group hosts protocols services >"$folder/nsswitch.conf"
    mount --no-mtab --bind "$folder/hosts" /etc/hosts
    mount --no-mtab --bind "$folder/nsswitch.conf" /etc/nsswitch.conf
    ip link add eth0 address 02:00:00:00:00:01 type bridge
    ip address add "$network.1/24" dev eth0
    ip link set eth0 up
    start_controllers
    for host in login node1 node2 node3; do power_on $host; done
    wait_for 180 is_idle
    wait_for 180 is_idle --clusters=other
}

power_on() {
    create "$1" setsid
    ip link delete "to-$1" 2>/dev/null || true
    ip link add "to-$1" type veth peer eth0 address "02:00:00:00:00:$(printf %02d "${number_of[$1]}")" \
        netns "$(<"$folder/$1.pid")"
    ip link set "to-$1" master eth0 up
    enter "$1" "$script" inside "$folder" furnish "$1"
}

# On the host itself.
furnish() {
    ip address add "$network.${number_of[$1]}/24" dev eth0
    ip link set eth0 up
    mount --no-mtab -t tmpfs tmpfs "$folder/tmp"
    mount --no-mtab -t tmpfs tmpfs /dev/shm
    bindfs --no-allow-other -o "$caching,big_writes" "$SHARED" "$SHARED"
    [[ $1 == login ]] || start_slurmd "$1"
}

# SLURM is told at once what it would find out after five minutes of silence.
kill_node() {
    cd /
    ip link set "to-$1" nomaster
    power_off "$1"
    scontrol update NodeName="$1" State=DOWN Reason="Not responding"
}

boot_node() {
    cd /
    is_running "$1" || power_on "$1" </dev/null >>"$folder/$1.log" 2>&1
    scontrol update NodeName="$1" State=RESUME 2>/dev/null || true
}

# Packets are dropped in silence. Calls on the shared folder hang, as on a hard NFS mount, and go on when it is back.
cut_node() {
    ip link set "to-$1" nomaster
    kill -STOP "$(mount_process "$1")"
}

mend_node() {
    ip link set "to-$1" master eth0
    kill -CONT "$(mount_process "$1")"
}

mount_process() { pgrep --ns "$(<"$folder/$1.pid")" --nslist mnt --exact bindfs; }
