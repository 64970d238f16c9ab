"""The agent that `agent.py` has trained, as an algorithm: wavelane up nsfnet --plugin THIS_FILE."""

import gymnasium
from sb3_contrib import MaskablePPO

from wavelane.gym import as_algorithm
from wavelane.studies import algorithm

env = gymnasium.make("wavelane/RSA-v0", topology="nsfnet", load=35)
algorithm("agent")(as_algorithm(MaskablePPO.load("agent.zip", device="cpu"), env))
