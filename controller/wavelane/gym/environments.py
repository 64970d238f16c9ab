"""Routing and spectrum assignment, as one environment and as many side by side."""

from dataclasses import replace
from typing import Any, ClassVar, SupportsFloat

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box, Discrete, Space
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space, concatenate, create_empty_array
from numpy.typing import NDArray

from wavelane.base import limits
from wavelane.base.compiled import Flags, Ints
from wavelane.base.names import quoted, unknown
from wavelane.errors import BadInputError
from wavelane.gym.view import OBSERVATIONS, REWARDS, Observation, Reward, View, as_action, chosen
from wavelane.rwa.plugins.network_state import LightpathRequest, NetworkState
from wavelane.rwa.plugins.survey import Survey
from wavelane.studies.arguments import Topology
from wavelane.studies.simulator.event_loop import NO_SLOT, NOT_FOUND
from wavelane.studies.simulator.playhead import Playhead
from wavelane.studies.simulator.run import Run
from wavelane.studies.simulator.simulation import runs_for
from wavelane.studies.simulator.stepper import INDEX, REFUSE, STOP, Steppers
from wavelane.studies.simulator.traffic import Trace

# The arguments of `simulate` that make sense here.
_OPTIONS = (
    *("load", "seed", "k", "bidirectional", "count", "width", "gbps", "max_km", "longest_holding"),
    *("route_order", "mttf", "mttr", "restoration", "no_restoration", "traffic", "slotted"),
    *("trace", "encoding", "warm_up", "algorithm"),
)


class _Episodes:
    """One network, and the requests that its agent meets."""

    def __init__(self, run: Run, mask: Flags, shapes: Ints) -> None:
        self._run, self.mask, self.rows = run, mask, (mask[np.newaxis], shapes[np.newaxis])
        self._survey = Survey(shapes, mask[:-1].reshape(len(shapes), -1))
        # Whether a trace has ended. Its last request stays on show.
        self.is_over = False
        self._begin(run.seed)

    def reset(self, seed: int | None) -> None:
        """Empty the network. With no seed the arrivals go on, but for those of a trace."""
        if seed is not None or isinstance(self._run.traffic, Trace):
            self._begin(self._run.seed if seed is None else seed)
        playhead, left = self.playhead, self._run.warm_up
        playhead.stepper.withdraw()
        playhead.simulator.recovery.release(None)
        while left:
            left -= playhead.decide(left)
        self.is_over = not playhead.load()
        self.show()

    def show(self) -> None:
        """Go on to the next request."""
        stepper = self.playhead.stepper
        if stepper.cursor.item(INDEX) == stepper.cursor.item(STOP):
            self.is_over = not self.playhead.load()
        if not self.is_over:
            stepper.survey_next()

    def given(self) -> tuple[LightpathRequest, NetworkState]:
        """What a plugin would be given now."""
        if not self.is_over:
            self._given = self.playhead.stepper.show()
        return self._given

    def _begin(self, seed: int) -> None:
        seed = limits.require_whole("seed", seed, 0, 2**64)
        self.playhead = Playhead(replace(self._run, seed=seed), self._survey)


class _Networks:
    """What both kinds of environment are made of."""

    def __init__(
        self,
        copies: int,
        topology: Topology = "nsfnet",
        episode: int = 1000,
        observation: str | Observation = "routes",
        observation_space: Space[Any] | None = None,
        reward: str | Reward = "requests",
        render_mode: None = None,
        **options: Any,
    ) -> None:
        for name in options.keys() - _OPTIONS:
            message = unknown("argument", name, _OPTIONS)
            if name in ("protection", "shared", "make_room", "until_blocked"):
                message = f"an environment has no {name}; a Simulation has"
            elif name in ("wavelengths", "fibers", "guard"):
                message = f"for other {name}, give load_network(...) as the topology"
            raise BadInputError(message, "unknown_field")
        usual = {"topology": topology, "algorithm": "first-fit", "warm_up": 0}
        run, *others = runs_for(usual | options)
        if others:
            raise BadInputError("an environment has one load, and one algorithm for its warm-up")
        self.episode = limits.require_whole("episode", episode, 1, 2**62)
        self.view = View(run.network, run.k, chosen("observation", observation, OBSERVATIONS))
        self.reward: Reward | None = chosen("reward", reward, REWARDS)
        self.run, self.seed = run, options.get("seed")
        self.masks = np.ones((copies, self.view.actions), np.bool_)
        self.shapes = np.zeros((copies, run.k, 3), np.int64)
        self.each = [_Episodes(run, *rows) for rows in zip(self.masks, self.shapes, strict=True)]
        self.space = observation_space or self._space_of(is_ours=isinstance(observation, str))

    def first_seed(self, rng: np.random.Generator) -> int:
        """For a first reset that gives none."""
        return int(rng.integers(2**48) if self.seed is None else self.seed)

    def observe(self, one: _Episodes) -> Any:
        if self.view.function:
            return self.view.function(*one.given())
        return self.view.of_routes(*one.rows)[0]

    def earned(self, one: _Episodes, action: int) -> float | None:
        """By a function, before the action is taken. Otherwise None."""
        if self.reward is None:
            return None
        request, network = one.given()
        earned = self.reward(request, network, self.view.answer(request, one.mask, action))
        if not isinstance(earned, SupportsFloat):
            raise BadInputError(f"a reward should be a number, not {quoted(earned)}")
        return float(earned)

    def _space_of(self, is_ours: bool) -> Space[Any]:
        self.each[0].reset(None)
        first = self.observe(self.each[0])
        if not (isinstance(first, np.ndarray) and first.dtype.kind == "f"):
            advice = "or else give an observation_space"
            raise BadInputError(f"an observation should be a NumPy array of floats, {advice}")
        most = 1 if is_ours else np.finfo(first.dtype).max / 4
        return Box(0 if is_ours else -most, most, first.shape, first.dtype.type)


class RsaEnv(gymnasium.Env[Any, Any]):
    """Each step places one lightpath. It takes the traffic's arguments of `simulate`.

    Action `route * wavelengths + slot` counts both from 0. The last refuses, as does any that
    `action_masks` does not allow.
    """

    def __init__(self, topology: Topology = "nsfnet", **options: Any) -> None:
        self._networks = networks = _Networks(1, topology, **options)
        self.view, self.route_order = networks.view, networks.run.route_order
        self.action_space, self.observation_space = Discrete(self.view.actions), networks.space
        (self._one,) = networks.each
        # None until the first reset.
        self._steps: int | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Empty the network. With a seed, the arrivals are those that `simulate` has for it."""
        super().reset(seed=seed)
        if seed is None and self._steps is None:
            seed = self._networks.first_seed(self.np_random)
        self._one.reset(seed)
        self._steps = 0
        return self._networks.observe(self._one), {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """`info` says whether the lightpath was `granted`."""
        networks, one = self._networks, self._one
        if self._steps is None or one.is_over:
            raise ResetNeeded("call reset before step")
        action = action if 0 <= (action := as_action(action)) < self.view.actions else REFUSE
        earned = networks.earned(one, action)
        is_granted = one.playhead.stepper.act(action)
        one.show()
        self._steps += 1
        is_last = self._steps >= networks.episode or one.is_over
        reward = (1.0 if is_granted else -1.0) if earned is None else earned
        return networks.observe(one), reward, False, is_last, {"granted": is_granted}

    def action_masks(self) -> Flags:
        """The actions that are allowed now. Refusing always is."""
        return self._one.mask.copy()


class RsaVectorEnv(VectorEnv[Any, Any, Any]):
    """`num_envs` networks, which one call steps. Their episodes end together."""

    metadata: ClassVar[dict[str, Any]] = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # type: ignore[misc]

    def __init__(self, num_envs: int = 1, topology: Topology = "nsfnet", **options: Any) -> None:
        self.num_envs = limits.require_whole("num_envs", num_envs, 1, 2**16)
        self._networks = networks = _Networks(self.num_envs, topology, **options)
        self.view, self.route_order = networks.view, networks.run.route_order
        self.single_action_space = Discrete(self.view.actions)
        self.single_observation_space = networks.space
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(networks.space, num_envs)
        self._steps, self._steppers = 0, Steppers([])

    def reset(
        self, *, seed: int | list[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """With one seed, network i has that seed plus i."""
        super().reset(seed=seed[0] if isinstance(seed, list) else seed)
        each = self._networks.each
        if seed is None and not self._steppers.each:
            seed = self._networks.first_seed(self.np_random)
        for number, one in enumerate(each):
            own = seed[number] if isinstance(seed, list) else seed
            one.reset(own + number if isinstance(seed, int) and own is not None else own)
        self._steps, self._steppers = 0, Steppers([one.playhead.stepper for one in each])
        return self._observe(), {}

    def step(self, actions: Any) -> tuple[Any, NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        """The step after an episode's last begins the next, as Gymnasium's own vectors do."""
        networks, never = self._networks, np.zeros(self.num_envs, np.bool_)
        if not self._steppers.each:
            raise ResetNeeded("call reset before step")
        if self._steps >= networks.episode:
            return self.reset()[0], np.zeros(self.num_envs), never, never.copy(), {}
        if (actions := np.maximum(actions, REFUSE).astype(np.int64)).shape != never.shape:
            raise BadInputError(f"expected {self.num_envs} actions, one for each environment")
        earned = networks.reward and list(map(networks.earned, networks.each, actions.tolist()))
        outcomes, unshown = self._steppers.step(actions)
        self._steps += 1
        for number in unshown:
            one = networks.each[number]
            if outcomes[number] == NO_SLOT:
                one.playhead.stepper.act(int(actions[number]))
            one.show()
            self._steps = networks.episode if one.is_over else self._steps
        granted, is_last = outcomes != NOT_FOUND, never | (self._steps >= networks.episode)
        rewards = np.array(earned) if earned else np.where(granted, 1.0, -1.0)
        return self._observe(), rewards, never, is_last, {"granted": granted, "_granted": ~never}

    def action_masks(self) -> Flags:
        """A row for each environment."""
        return self._networks.masks.copy()

    def _observe(self) -> Any:
        networks, space = self._networks, self.single_observation_space
        if not self.view.function:
            return self.view.of_routes(networks.masks, networks.shapes)
        each = list(map(networks.observe, networks.each))
        batch: Any = create_empty_array(space, self.num_envs)
        return concatenate(space, each, batch)
