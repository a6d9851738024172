"""pandapower nets, both ways. pandapower and pandas are imported only when a net is read or written."""
