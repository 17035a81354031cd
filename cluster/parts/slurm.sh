# What SLURM is like in both forms.

# common_settings CLUSTER. The timeouts leave room for a machine that is busy with other work.
common_settings() {
    cat <<END
ClusterName=$1
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
# A requeued job waits until its credential expires, which by default takes two minutes.
AuthInfo=socket=$folder/munge.socket,cred_expire=20
StateSaveLocation=$folder/state/$1
SlurmdSpoolDir=$folder/spool/%n
SlurmdPidFile=$folder/slurmd-%n.pid
SlurmdLogFile=$folder/slurmd-%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=1024
SchedulerParameters=batch_sched_delay=0,sched_interval=2
MessageTimeout=30
TCPTimeout=10
BatchStartTimeout=120
UnkillableStepTimeout=300
MinJobAge=3600
ReturnToService=2
# A node claims more than the machine may have, so that several jobs run at once.
SlurmdParameters=config_overrides
END
}

start_munge() {
    (umask 077 && head -c 128 /dev/urandom >"$folder/munge.key") &&
        munged --force --socket="$folder/munge.socket" --key-file="$folder/munge.key" \
            --pid-file="$folder/munged.pid" --log-file="$folder/munged.log" --seed-file="$folder/munged.seed"
}

# is_idle [OPTION OF SINFO...]
is_idle() { [[ $(sinfo --noheader --partition=main --format=%T "$@" 2>/dev/null) == idle ]]; }
