"""A trained agent as an algorithm, for the simulator and the controller."""

import inspect
from typing import Any

import gymnasium

from wavelane.errors import BadInputError
from wavelane.gym.environments import RsaEnv, RsaVectorEnv
from wavelane.gym.view import View, as_action
from wavelane.rwa.plugins.loading import OwnRoutes, UserFunction, name_of
from wavelane.rwa.plugins.network_state import Answer, LightpathRequest, NetworkState


def as_algorithm(
    policy: Any, env: gymnasium.Env[Any, Any] | gymnasium.vector.VectorEnv[Any, Any, Any]
) -> UserFunction:
    """A plugin that shows `policy` what `env` would, and takes the action that it gives.

    The policy is a function of the observation, and if it takes two arguments of the mask too. Or
    it has `predict`, as the models of Stable-Baselines3 do. An action outside the mask refuses.
    """
    if not isinstance(own := getattr(env, "unwrapped", env), RsaEnv | RsaVectorEnv):
        raise BadInputError("as_algorithm needs the wavelane/RSA-v0 that the policy was trained in")
    if not (callable(policy) or hasattr(policy, "predict")):
        raise BadInputError("a policy is a function of the observation, or a model with predict")
    return _Agent(policy, own.view, OwnRoutes(own.view.k, own.route_order))


class _Agent:
    def __init__(self, policy: Any, view: View, own_routes: OwnRoutes) -> None:
        self._policy, self._view, self.own_routes = policy, view, own_routes
        self.__name__, self._is_model = name_of(policy), hasattr(policy, "predict")
        taken = inspect.signature(policy.predict if self._is_model else policy).parameters
        self._takes_mask = "action_masks" in taken if self._is_model else len(taken) > 1

    def __call__(self, request: LightpathRequest, network: NetworkState) -> Answer:
        view = self._view
        if (count := network.topology.wavelengths) != view.wavelengths:
            raise BadInputError(f"it was trained on {view.wavelengths} wavelengths, not on {count}")
        observation, mask = view.seen(request, network)
        if self._is_model:
            masks = {"action_masks": mask} if self._takes_mask else {}
            action, _ = self._policy.predict(observation, deterministic=True, **masks)
        else:
            action = self._policy(*(observation, mask.copy())[: 1 + self._takes_mask])
        return view.answer(request, mask, as_action(action))
