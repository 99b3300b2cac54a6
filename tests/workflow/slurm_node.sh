#!/bin/sh
# A one-node SLURM cluster on loopback, with its files in the folder $1. It must be started as the
# first process of new mount, network, PID and UTS namespaces, and it ends with them.
set -eu
[ "$$" = 1 ] || { echo "not in a private PID namespace" >&2; exit 1; }
state=$1

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # SLURM's address look-up needs a second address.

# The job-step plugin drops SLURM_CONF, so the config has to be in the standard place.
mount -t tmpfs tmpfs /etc/slurm
mount -t tmpfs tmpfs /run
mkdir /run/munge "$state/controller" "$state/node"

cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
AccountingStorageType=accounting_storage/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MpiDefault=none
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF

mungekey --create --keyfile /run/munge/key
munged --force --key-file /run/munge/key --log-file "$state/munged.log" --seed-file /run/munge/seed
slurmctld
slurmd
touch "$state/started"
# As the namespace's first process, this shell has to collect orphans.
while :; do sleep 1; done
