# Installs the packages that both forms need, and none of their daemons starts.

# A program that each package brings, and the service that it would start at boot.
declare -A program_of=(
    [munge]=munged [slurm-client]=sbatch [slurmctld]=slurmctld [slurmd]=slurmd [slurmdbd]=slurmdbd
    [mariadb-server]=mariadb-install-db [bindfs]=bindfs [iproute2]=ip [procps]=pgrep [util-linux]=unshare
    [mount]=mount
)
declare -A service_of=(
    [munge]=munge [slurmctld]=slurmctld [slurmd]=slurmd [slurmdbd]=slurmdbd [mariadb-server]=mariadb
)

missing=()
for package in "${!program_of[@]}"; do
    type "${program_of[$package]}" >/dev/null 2>&1 || missing+=("$package")
done
if ((${#missing[@]})); then
    ((EUID == 0)) || fail "only root can install ${missing[*]}"
    # This file keeps the packages from starting their own daemons.
    if [[ ! -e /usr/sbin/policy-rc.d ]]; then
        trap 'rm -f /usr/sbin/policy-rc.d' EXIT
        printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
        chmod +x /usr/sbin/policy-rc.d
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "${missing[@]}"
    for package in "${missing[@]}"; do
        [[ -z ${service_of[$package]:-} ]] ||
            rm -f "/etc/systemd/system/multi-user.target.wants/${service_of[$package]}.service"
    done
fi
