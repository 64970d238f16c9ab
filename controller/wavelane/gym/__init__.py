"""The simulator as Gymnasium environments. Importing this registers `wavelane/RSA-v0`."""

try:
    import gymnasium
except ImportError as error:
    raise ImportError("wavelane.gym needs Gymnasium: pip install gymnasium") from error

from wavelane.gym.agents import as_algorithm
from wavelane.gym.environments import RsaEnv, RsaVectorEnv

__all__ = ["RsaEnv", "RsaVectorEnv", "as_algorithm"]

# With no wrapper, which would hide `action_masks`.
gymnasium.register(
    "wavelane/RSA-v0",
    "wavelane.gym:RsaEnv",
    vector_entry_point="wavelane.gym:RsaVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
