"""Plans as OpenFlow flows and groups, with VLAN tags or MPLS labels."""
