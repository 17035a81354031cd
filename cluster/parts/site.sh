# The SLURM of the form with several hosts: accounting, partitions with the policies of real sites, and a second
# cluster called `other`, whose one node is on node3.

# controller_settings CLUSTER PORT
controller_settings() {
    common_settings "$1"
    cat <<END
SlurmctldHost=head
SlurmctldPort=$2
SlurmdPort=$(($2 + 1))
SlurmctldPidFile=$folder/controller-$1.pid
SlurmctldLogFile=$folder/controller-$1.log
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=head
AccountingStoragePass=$folder/munge.socket
END
}

write_configurations() {
    controller_settings private 6817 >"$SLURM_CONF"
    cat >>"$SLURM_CONF" <<END
AccountingStorageEnforce=limits,qos
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
NodeName=node[1-3] CPUs=4 RealMemory=8192
PartitionName=DEFAULT Nodes=node[1-3] MaxTime=1-00:00:00 PreemptMode=OFF
PartitionName=main Default=YES
PartitionName=capped MaxMemPerCPU=2048
PartitionName=narrow MaxNodes=1
PartitionName=members AllowAccounts=lab
PartitionName=gold AllowQos=gold
PartitionName=scavenge PreemptMode=REQUEUE GraceTime=30
PartitionName=urgent PriorityTier=2
END
    controller_settings other 6827 >"$folder/other.conf"
    cat >>"$folder/other.conf" <<END
NodeName=far NodeHostname=node3 CPUs=4 RealMemory=8192
PartitionName=main Nodes=far Default=YES MaxTime=1-00:00:00
END
    (umask 077 && cat >"$folder/slurmdbd.conf") <<END
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
DbdHost=head
SlurmUser=root
MessageTimeout=60
PidFile=$folder/slurmdbd.pid
LogFile=$folder/slurmdbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
END
}

start_database() {
    local options=(--no-defaults --user=root --datadir="$folder/database" --innodb-log-file-size=8M)
    mount --no-mtab -t tmpfs tmpfs "$folder/database"
    mariadb-install-db "${options[@]}" --skip-test-db --skip-name-resolve >"$folder/database.log" 2>&1
    # Only head reaches this address.
    setsid --fork mariadbd "${options[@]}" --skip-grant-tables --bind-address=127.0.0.1 \
        --socket="$folder/database.socket" >>"$folder/database.log" 2>&1
    wait_for 180 test -S "$folder/database.socket"
}

has_accounting() { sacctmgr --noheader list cluster >/dev/null 2>&1; }

start_controllers() {
    rm -rf "$folder"/{state,spool,database.socket}
    mkdir -p "$folder"/state/{private,other} "$folder"/spool/{node1,node2,node3,far}
    write_configurations
    start_munge
    start_database
    slurmdbd
    wait_for 180 has_accounting
    sacctmgr --immediate add cluster private
    sacctmgr --immediate add cluster other
    sacctmgr --immediate add account lab
    sacctmgr --immediate add qos gold
    sacctmgr --immediate add qos wide MinTRESPerJob=cpu=4
    sacctmgr --immediate add qos few MaxTRESPerUser=cpu=1
    sacctmgr --immediate modify user root set qos+=gold,wide,few
    slurmctld -c -f "$SLURM_CONF"
    SLURM_CONF=$folder/other.conf slurmctld -c -f "$folder/other.conf"
}

start_slurmd() {
    slurmd -c -f "$SLURM_CONF" -N "$1"
    [[ $1 != node3 ]] || SLURM_CONF=$folder/other.conf slurmd -c -f "$folder/other.conf" -N far
}
