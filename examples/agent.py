"""Trains an agent on NSFNET, holds it against first-fit, and as root serves it under Mininet.

    pip install gymnasium sb3-contrib
    python examples/agent.py [STEPS]

It leaves the agent in agent.zip.
"""

import os
import sys
from pathlib import Path

import gymnasium
import torch
from sb3_contrib import MaskablePPO

from wavelane.gym import as_algorithm
from wavelane.mininet_scripts import Lab
from wavelane.studies import simulate

TOPOLOGY, LOAD = "nsfnet", 35
PAIRS = ("Seattle", "Princeton"), ("San Diego", "Ithaca"), ("Boulder", "Atlanta")


def compare(model: MaskablePPO, env: gymnasium.Env, label: str) -> None:
    """On arrivals that the agent has not been trained on."""
    algorithms = [as_algorithm(model, env), "first-fit", "least-cost"]
    print(label)
    for result in simulate(TOPOLOGY, algorithms, LOAD, requests=30_000, seed=99):
        low, high = result.ci95
        print(f"  {result.algorithm} blocks {result.blocking:.4f} ({low:.4f} to {high:.4f})")


def serve() -> None:
    plugin = Path(__file__).with_name("agent_plugin.py")
    with Lab(TOPOLOGY, options=[f"--plugin={plugin}", "--algorithm=agent"]) as lab:
        for ends in PAIRS:
            (lightpath,) = lab.client.connect(*ends)["lightpaths"]
            way = f"{' > '.join(lightpath['route'])} on wavelength {lightpath['wavelengths'][0]}"
            if not lab.ping(*ends):
                sys.exit(f"no ping crosses {way}")
            print(f"a ping crosses {way}")


def main(steps: int) -> None:
    torch.set_num_threads(1)
    env = gymnasium.make("wavelane/RSA-v0", topology=TOPOLOGY, load=LOAD, episode=10_000)
    model = MaskablePPO(
        "MlpPolicy", env, learning_rate=1e-3, batch_size=256, n_epochs=4, gamma=0.95, seed=1
    )
    compare(model, env, "Before training")
    model.learn(steps).save("agent.zip")
    compare(model, env, f"After {steps:,} steps")
    if os.geteuid() == 0:
        serve()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200_000)
