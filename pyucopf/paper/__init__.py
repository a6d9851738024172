"""The three case studies of Sampath, Hotz, Gooi and Utschick (2018), with their tables and figures."""
