"""The path computation element (RFC 4655): where lightpaths go, and why one cannot.

A decision takes plain values and returns steps. It never waits, and knows no clock, switch, store
or connection.
"""
