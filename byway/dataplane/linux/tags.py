"""What stands for a tag on a Linux router. On a link it is the destination MAC address: no header is added.

A route sends a packet to the `gateway` of its next tag, a permanent neighbour that has that tag's `mac`. The
next router turns the address into the packet's `mark`, and a rule for the mark picks the tag's `table`.
"""

MOST_TAGS = 1 << 13
MAC_PREFIX = bytes.fromhex("02b70000")
FIRST_MARK = 0xB70000
MARK_MASK = 0xFFFF0000
LAST_TABLE = 999_999
"""It drops the plan's packets that have no choice left, which might else take a default route."""


def mac(tag: int) -> str:
    return (MAC_PREFIX + tag.to_bytes(2)).hex(":")


def gateway(tag: int) -> str:
    """An address that no interface has. It serves IPv4 routes too."""
    return f"fe80::b7:{tag:x}"


def mark(tag: int) -> str:
    return hex(FIRST_MARK + tag)


def table(tag: int) -> int:
    return LAST_TABLE + 1 + tag
