"""Keeps a Python process on 127.0.0.1. Dask would otherwise find its address by aiming at a public one."""

import sys


def refuse_other_hosts(event: str, arguments: tuple) -> None:
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        address = arguments[1]
        if isinstance(address, tuple) and address[0] != "127.0.0.1":
            with open("refused.log", "a") as log:
                print(event, address, file=log)
            raise PermissionError(f"{address} is not on loopback")


sys.addaudithook(refuse_other_hosts)
