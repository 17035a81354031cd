# One node on loopback, which needs no root.

programs=(munged slurmctld slurmd sbatch)

# The first of two neighbouring unused ports, below those that the kernel hands out.
free_ports() {
    local port=$((20000 + RANDOM % 10000))
    while grep -qsE "^ *[0-9]+: [0-9A-F]+:($(printf '%04X|%04X' $port $((port + 1)))) " /proc/net/tcp{,6}; do
        port=$((port + 2))
    done
    echo $port
}

# configuration ADDRESS PORT
configuration() {
    common_settings private
    cat <<END
SlurmctldHost=localhost($1)
SlurmctldPort=$2
SlurmdPort=$(($2 + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPidFile=$folder/slurmctld.pid
SlurmctldLogFile=$folder/slurmctld.log
NodeName=node NodeAddr=$1 NodeHostname=localhost CPUs=8 RealMemory=32768
PartitionName=main Nodes=node Default=YES MaxTime=1-00:00:00 State=UP
END
}

launch() {
    # SLURM's daemons and srun listen on whatever address the host's own name has.
    local address
    address=$(awk -v name="$HOSTNAME" \
        '/^[0-9]+\./ { for (i = 2; i <= NF; i++) if ($i == name) { print $1; exit } }' /etc/hosts)
    if [[ $address != 127.* ]]; then
        echo "It would listen beyond loopback. Map $HOSTNAME to 127.0.0.1 in /etc/hosts."
        return 1
    fi
    mkdir -p "$folder"/{state/private,spool/node} &&
        configuration "$address" "$(free_ports)" >"$SLURM_CONF" &&
        start_munge &&
        slurmctld -c -f "$SLURM_CONF" &&
        slurmd -c -f "$SLURM_CONF" -N node &&
        wait_for 120 is_idle
}

on() { "${@:2}"; }

queue_is_empty() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }

stop() {
    if is_running slurmctld; then
        scancel --partition=main || true
        wait_for 90 queue_is_empty || echo "private-slurm: some jobs did not end" >&2
    fi
    for daemon in slurmd-node slurmctld munged; do
        is_running $daemon || continue
        local process
        process=$(<"$folder/$daemon.pid")
        kill "$process"
        wait_for 30 has_ended $daemon || kill -KILL "$process"
    done
}
