"""This machine's network interfaces. Run as a program, it checks that a node has the one that is named."""

import socket
import sys

import psutil

from dvne.clusters.slurm.node.logs import VERDICT
from dvne.errors import InputError


def interface_addresses() -> dict[str, str]:
    """The first IPv4 address of each interface that has one."""
    return {
        interface: address.address
        for interface, listed in psutil.net_if_addrs().items()
        for address in reversed(listed)
        if address.family == socket.AF_INET
    }


def interface_address(name: str, key: str) -> str:
    """The address of the interface that the profile names under `key`."""
    addresses = interface_addresses()
    if name not in addresses:
        known = ", ".join(f"{interface} ({address})" for interface, address in addresses.items())
        raise InputError(
            f"{socket.gethostname()} has no network interface `{name}` with an IPv4 address. "
            f"Set the profile's `{key}` to one of {known}, or leave it out."
        )
    return addresses[name]


def listening_address(interface: str | None, key: str) -> str:
    """The named interface's address, or else that of the host's name, by which SLURM itself reaches it."""
    if interface:
        return interface_address(interface, key)
    try:
        return socket.gethostbyname(socket.gethostname())
    except OSError:
        raise InputError(
            f"The name {socket.gethostname()} has no address. Name an interface in the profile's `{key}`."
        ) from None


if __name__ == "__main__":
    try:
        interface_address(sys.argv[1], "worker_interface")
    except InputError as error:
        sys.exit(f"{VERDICT}{error}")
