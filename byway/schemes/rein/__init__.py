"""REIN: robust traffic engineering, fast reroute, and bypasses through neighbouring networks.

After Wang, Yang, Liu, Wang, Gerber and Greenberg, "Reliability as an Interdomain Service", 2007.
"""
