"""TAPI 2.1.3, the ONF interface that orchestrators speak."""
