"""Optical datapaths that speak OpenFlow 1.3, with no root and no Open vSwitch."""
