"""The lab's namespaces, wires, switches and routers."""
